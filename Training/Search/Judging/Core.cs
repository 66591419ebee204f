using Mssvae.Training.Model;

namespace Mssvae.Training.Search;

/// <summary>The genes by which a program is judged, strongest first.</summary>
/// <param name="Weights">Of each gene's centred values in the score.</param>
internal sealed record Core(int[] Genes, float[] Weights)
{
    /// <summary>The genes with the largest weights, or with the largest of another measure.</summary>
    /// <param name="weights">One per gene of the data.</param>
    public static Core Of(Tensor weights, Tensor? importance = null)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        importance ??= weights.abs();
        int count = (int)Math.Min(Evidence.CoreGenes, (importance > 0).sum().ToInt64());
        Tensor genes = importance.topk(count).indexes;
        return new Core([.. genes.ToDoubles().Select(gene => (int)gene)], weights.index_select(0, genes).ToFloats());
    }
}

/// <summary>A possible program.</summary>
/// <param name="Scope">The group in which it was seen, or <see cref="MultiStudyVae.Shared"/> for all samples.</param>
internal sealed record Candidate(Core Core, int Scope);
