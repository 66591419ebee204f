using System.Runtime.CompilerServices;
using Google.Protobuf.Collections;
using Mssvae.Shared.Genes;

namespace Mssvae.Inference.Service;

/// <summary>The genes that a request lists, and where they lie in each model that has been asked about them.</summary>
internal sealed class GeneList(IReadOnlyList<string> genes)
{
    private readonly ConditionalWeakTable<ServedModel, RequestGenes> _byModel = [];

    public IReadOnlyList<string> Genes => genes;

    public RequestGenes In(ServedModel model, Func<GeneAlignment> align) =>
        _byModel.GetValue(model, _ => new RequestGenes(align(), model.Engine.Model.Genes.Count));
}

/// <summary>An alignment, for picking the modelled genes out of a long list of values.</summary>
internal sealed class RequestGenes
{
    // Per modelled gene, its position among the given ones or -1.
    private readonly int[] _sources;

    public RequestGenes(GeneAlignment alignment, int modelled)
    {
        Alignment = alignment;
        _sources = [.. Enumerable.Repeat(-1, modelled)];
        foreach (int given in alignment.Targets.IndicesWhere(target => target >= 0))
        {
            _sources[alignment.Targets[given]] = given;
        }
    }

    public GeneAlignment Alignment { get; }

    /// <summary>In the model's order, with NaN for the genes that were not listed.</summary>
    public float[] Modelled(RepeatedField<float> values)
    {
        float[] modelled = GC.AllocateUninitializedArray<float>(_sources.Length);
        for (int gene = 0; gene < modelled.Length; gene++)
        {
            modelled[gene] = _sources[gene] < 0 ? float.NaN : values[_sources[gene]];
        }

        return modelled;
    }
}
