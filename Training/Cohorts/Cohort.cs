using Mssvae.Shared.Genes;
using Mssvae.Training.Kernels;

namespace Mssvae.Training.Cohorts;

/// <summary>Samples with their values, groups and batches, in memory and still sparse.</summary>
internal sealed record Cohort(
    IReadOnlyList<string> Genes,
    IReadOnlyList<string> Samples,
    IReadOnlyList<SampleValues> Rows,
    Labels Groups,
    Labels Batches
)
{
    private const int NamedOffenders = 5;

    /// <summary>The files, for messages.</summary>
    public string Source { get; init; } = "The cohort";

    /// <summary>By gene, the names that the files give it besides.</summary>
    public ILookup<string, string> OtherNames { get; init; } = GeneNames.None;

    /// <summary>Null if every sample is a subject of its own.</summary>
    public Labels? Subjects { get; init; }

    public CovariateValues Covariates { get; init; } = CovariateValues.None;

    /// <summary>The columns of the batches and the covariates together.</summary>
    public int Nuisances => Batches.Levels.Count + Covariates.Width;

    public int Count => Samples.Count;

    public Cohort WithSamples(IReadOnlyList<int> kept) =>
        this with
        {
            Samples = Samples.Pick(kept),
            Rows = Rows.Pick(kept),
            Groups = Groups.Pick(kept),
            Batches = Batches.Pick(kept),
            Subjects = Subjects?.Pick(kept),
            Covariates = Covariates.Pick(kept),
        };

    public Cohort WithoutEmptyLevels() =>
        this with
        {
            Groups = Groups.WithoutEmptyLevels(),
            Batches = Batches.WithoutEmptyLevels(),
            Subjects = Subjects?.WithoutEmptyLevels(),
        };

    /// <summary>At most so many samples, at even steps, so that the groups keep their shares.</summary>
    public Cohort Spread(int most) =>
        Count <= most ? this : WithSamples(Enumerable.Range(0, Count).ToArray().Spread(most));

    /// <param name="kept">In rising order.</param>
    public Cohort WithGenes(IReadOnlyList<int> kept)
    {
        if (kept.Count == Genes.Count)
        {
            return this;
        }

        int[] targets = SampleValues.Targets(kept, Genes.Count);
        return this with { Genes = Genes.Pick(kept), Rows = [.. Rows.Select(row => row.Select(targets, kept.Count))] };
    }

    /// <summary>The first few cells that fail a test, by gene and sample; null if there is none.</summary>
    public string? Offenders(Predicate<float> isBad)
    {
        string[] cells = [.. CellsWhere(isBad).Take(NamedOffenders + 1)];
        if (cells.Length == 0)
        {
            return null;
        }

        string named = string.Join(", ", cells.Take(NamedOffenders));
        return cells.Length > NamedOffenders ? $"{named} and more" : named;
    }

    public void Require(bool holds, string fault, string remedy)
    {
        if (!holds)
        {
            throw InputException.In(Source, fault, remedy);
        }
    }

    /// <summary>The given samples as a dense tensor, samples by genes.</summary>
    public Tensor Dense(IReadOnlyList<int> samples)
    {
        Tensor dense = torch.empty(samples.Count, Genes.Count);
        Span<float> cells = dense.Floats();
        for (int row = 0; row < samples.Count; row++)
        {
            Rows[samples[row]].CopyTo(cells.Slice(row * Genes.Count, Genes.Count));
        }

        return dense;
    }

    /// <summary>All samples, a block at a time, so that the whole cohort is never dense.</summary>
    public IEnumerable<int[]> Blocks(int size = 256) => Enumerable.Range(0, Count).Chunk(size);

    private IEnumerable<string> CellsWhere(Predicate<float> test)
    {
        foreach ((int sample, SampleValues row) in Rows.Index())
        {
            int entry = Array.FindIndex(row.Values, test);
            while (entry >= 0)
            {
                string gene = Genes[row.GeneAt(entry)];
                yield return $"gene {Phrase.Quote(gene)} in sample {Phrase.Quote(Samples[sample])}";
                entry = Array.FindIndex(row.Values, entry + 1, test);
            }
        }
    }
}
