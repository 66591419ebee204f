using Mssvae.Shared.Models;

namespace Mssvae.Shared.Genes;

/// <summary>
/// Finds a model's genes among given ones. Those that an extension added get only the identifiers that the earlier
/// genes left, so that a list means to a model what it meant to its parent.
/// </summary>
public sealed class ModelGenes
{
    private readonly (int Start, GeneIndex Index)[] _generations;
    private readonly int _count;
    private readonly StoredModel _model;

    // A pipeline sends the same list with every call, and comparing it is far cheaper than aligning it.
    private readonly Recent<AlignedList> _recent = new();

    public ModelGenes(StoredModel model)
    {
        _model = model;
        _count = model.Genes.Count;
        int[] ends = model.GeneCounts;
        (int, GeneIndex) Generation(int start, int end) =>
            (start, new GeneIndex([.. model.Genes.Take(start..end)], model.OtherNames));
        _generations = [.. ends.Prepend(0).Zip(ends, Generation)];
    }

    /// <param name="givenNames">The other names that the genes' file gives them.</param>
    public GeneAlignment Align(IReadOnlyList<string> genes, ILookup<string, string>? givenNames = null)
    {
        string[] given = [.. genes];
        if (givenNames is { Count: > 0 })
        {
            return Match(given, givenNames);
        }

        if (_recent.Find(list => list.Genes.AsSpan().SequenceEqual(given)) is AlignedList known)
        {
            return known.Alignment;
        }

        GeneAlignment alignment = Match(given, GeneNames.None);
        _recent.Add(new AlignedList(given, alignment));
        return alignment;
    }

    public int CountKnown(IReadOnlyList<string> genes) => _count - Align(genes).Missing.Length;

    /// <summary>A name that no gene has is looked for in every table, which loads them.</summary>
    internal void LoadTranslations() => Match(["?"], GeneNames.None);

    /// <summary>With what the model knows of the files that it is given.</summary>
    internal ReadOptions Guiding(ReadOptions options)
    {
        Lazy<ILookup<string, string>> genesByName = new(() =>
            _model
                .OtherNames.SelectMany(names => names.Select(name => (name, names.Key)))
                .ToLookup(pair => pair.name, pair => pair.Key)
        );
        return options with
        {
            CountGenes = CountKnown,
            GeneOfProbe = probe => genesByName.Value[probe].ToArray() is [string gene] ? gene : null,
            KeepsNegatives =
                !_model.Manifest.Family.TakesAmounts
                && _model.Scales.All(scale => scale.Study.Values == StudyValues.Continuous),
        };
    }

    private GeneAlignment Match(string[] given, ILookup<string, string> names)
    {
        GeneAlignment alignment = _generations[0].Index.Align(given, names);
        foreach ((int start, GeneIndex index) in _generations.Skip(1))
        {
            int[] unused = alignment.Targets.IndicesWhere(target => target < 0);
            GeneAlignment added = index.Align(given.Pick(unused), names);
            foreach ((int position, int target) in unused.Zip(added.Targets))
            {
                alignment.Targets[position] = target < 0 ? -1 : start + target;
            }

            alignment = alignment with
            {
                Missing = [.. alignment.Missing, .. added.Missing.Select(gene => start + gene)],
            };
        }

        return alignment;
    }

    private sealed record AlignedList(string[] Genes, GeneAlignment Alignment);
}
