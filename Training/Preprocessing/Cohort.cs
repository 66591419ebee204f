namespace Mssvae.Training.Preprocessing;

/// <summary>Samples with their values, groups and batches, in memory and still sparse.</summary>
internal sealed record Cohort(
    IReadOnlyList<string> Genes,
    IReadOnlyList<string> Samples,
    IReadOnlyList<SampleValues> Rows,
    Labels Groups,
    Labels Batches
)
{
    /// <summary>The files, for messages.</summary>
    public string Source { get; init; } = "The cohort";

    public int Count => Samples.Count;

    public Cohort WithSamples(IReadOnlyList<int> kept) =>
        this with
        {
            Samples = Samples.Pick(kept),
            Rows = Rows.Pick(kept),
            Groups = Groups.Pick(kept),
            Batches = Batches.Pick(kept),
        };

    /// <summary>At most so many samples, at even steps, so that the groups keep their shares.</summary>
    public Cohort Spread(int most) =>
        Count <= most
            ? this
            : WithSamples([.. Enumerable.Range(0, most).Select(index => (int)((long)index * Count / most))]);

    /// <param name="kept">In rising order.</param>
    public Cohort WithGenes(IReadOnlyList<int> kept)
    {
        int[] targets = SampleValues.Targets(kept, Genes.Count);
        return kept.Count == Genes.Count
            ? this
            : this with
            {
                Genes = Genes.Pick(kept),
                Rows = [.. Rows.Select(row => row.Select(targets, kept.Count))],
            };
    }

    /// <summary>The first few cells that fail a test, by gene and sample; null if there is none.</summary>
    public string? Offenders(Predicate<float> isBad)
    {
        string[] cells =
        [
            .. Rows.Index()
                .Where(sample => Array.Exists(sample.Item.Values, isBad))
                .SelectMany(sample =>
                    sample
                        .Item.Values.IndicesWhere(value => isBad(value))
                        .Select(entry =>
                            $"gene {Phrase.Quote(Genes[sample.Item.GeneAt(entry)])} in sample {Phrase.Quote(Samples[sample.Index])}"
                        )
                )
                .Take(6),
        ];
        return cells.Length == 0 ? null : string.Join(", ", cells.Take(5)) + (cells.Length > 5 ? " and more" : "");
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
}
