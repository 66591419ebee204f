using Mssvae.Shared.Genes;
using Mssvae.Shared.Scoring;

namespace Mssvae.Training.Cohorts;

/// <summary>Samples with their values, still sparse, and their labels.</summary>
/// <param name="Rows">In memory, or else <see cref="StreamedRows"/>, which can only be enumerated.</param>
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

    /// <summary>Null if every study measured every gene. The rows hold nothing for the others.</summary>
    public Platforms? Platforms { get; init; }

    /// <summary>False only if every value was measured.</summary>
    public bool HasGaps { get; init; }

    /// <summary>The columns of the batches and the covariates together.</summary>
    public int Nuisances => Batches.Levels.Count + Covariates.Width;

    public int Count => Samples.Count;

    public bool IsLoaded => Rows is not StreamedRows;

    /// <summary>What a model of this cohort is told of each sample.</summary>
    public IEnumerable<Conditions> Conditions() =>
        Enumerable
            .Range(0, Count)
            .Select(sample => new Conditions(Groups.Codes[sample], Batches.Codes[sample])
            {
                Covariates = Covariates.Width == 0 ? null : Covariates.Rows[sample],
            });

    public RowFacts[] Facts()
    {
        if (Rows is StreamedRows streamed)
        {
            return streamed.Facts;
        }

        RowFacts[] facts = new RowFacts[Count];
        Parallel.For(0, Count, Threads.Options, sample => facts[sample] = RowFacts.Of(Rows[sample]));
        return facts;
    }

    public Cohort Loaded() =>
        IsLoaded ? this : this with { Rows = new ExpressionMatrix(Source, "", Genes, Samples, Rows).Load() };

    /// <summary>
    /// Those of the samples that another cohort has in memory, with its values and this one's labels.
    /// </summary>
    public Cohort WithRowsOf(Cohort loaded)
    {
        Dictionary<string, int> positions = loaded.Samples.Positions();
        Cohort common = WithSamples(Samples.IndicesWhere(positions.ContainsKey));
        return common with
        {
            Rows = loaded.Rows.Pick(common.Samples.Select(sample => positions[sample])),
            Subjects = common.Subjects?.WithoutEmptyLevels(),
        };
    }

    /// <summary>The samples and genes of a part of the cohort, with this one's values and the part's labels.</summary>
    public Cohort ValuesOf(Cohort part)
    {
        Cohort values = WithSamples(PositionsOf(part)).WithGenes(GenePositionsOf(part));
        return part with { Rows = (part.IsLoaded ? values.Loaded() : values).Rows, Platforms = values.Platforms };
    }

    public int[] GenePositionsOf(Cohort part)
    {
        Dictionary<string, int> positions = Genes.Positions();
        return [.. part.Genes.Select(gene => positions[gene])];
    }

    /// <summary>Where the samples of a part of the cohort lie in it.</summary>
    public int[] PositionsOf(Cohort part)
    {
        Dictionary<string, int> positions = Samples.Positions();
        return [.. part.Samples.Select(sample => positions[sample])];
    }

    /// <summary>The genes that a sample's study did not measure.</summary>
    public int[] UnmeasuredIn(int sample) => Platforms is null ? [] : Platforms.Unmeasured[Platforms.Codes[sample]];

    /// <summary>With <see cref="HasGaps"/> as the values now are.</summary>
    public Cohort WithGapsNoted() =>
        this with
        {
            HasGaps = Facts().Index().Any(row => row.Item.Missing + UnmeasuredIn(row.Index).Length > 0),
        };

    /// <summary>A sample's row with a value for every gene, and NaN where none was measured.</summary>
    public float[] Spelt(SampleValues row, int sample)
    {
        float[] values = new float[Genes.Count];
        Spell(row, sample, values);
        return values;
    }

    /// <summary>The reverse of <see cref="Spelt"/>. It uses the values up.</summary>
    public SampleValues Compact(float[] values, int sample)
    {
        Array.ForEach(UnmeasuredIn(sample), gene => values[gene] = 0);
        return SampleValues.Compact(values);
    }

    /// <summary>One at a time, with NaN for every value that was not measured.</summary>
    public IEnumerable<SampleValues> RowsWithGaps() =>
        Platforms is null ? Rows : Rows.Select((row, sample) => new SampleValues(null, Spelt(row, sample)));

    /// <param name="change">Of a row and its position. It is called on several threads at once.</param>
    public Cohort WithRowsChanged(Func<SampleValues, int, SampleValues> change)
    {
        if (!IsLoaded)
        {
            return this with { Rows = new StreamedRows(Count, Rows.Select(change)) };
        }

        SampleValues[] changed = new SampleValues[Count];
        Parallel.For(0, Count, Threads.Options, sample => changed[sample] = change(Rows[sample], sample));
        return this with { Rows = changed };
    }

    /// <param name="kept">In rising order, unless the cohort is loaded.</param>
    public Cohort WithSamples(IReadOnlyList<int> kept) =>
        this with
        {
            Samples = Samples.Pick(kept),
            Rows = Rows is StreamedRows streamed ? streamed.Pick(kept) : Rows.Pick(kept),
            Groups = Groups.Pick(kept),
            Batches = Batches.Pick(kept),
            Subjects = Subjects?.Pick(kept),
            Covariates = Covariates.Pick(kept),
            Platforms = Platforms?.Pick(kept),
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
        return WithRowsChanged((row, _) => row.Select(targets, kept.Count)) with
        {
            Genes = Genes.Pick(kept),
            Platforms = Platforms?.WithGenes(targets),
        };
    }

    /// <summary>The first few cells that fail a test, by gene and sample; null if there is none.</summary>
    public string? Offenders(Predicate<float> isBad)
    {
        int[] samples = Facts().IndicesWhere(facts => facts.Has(isBad));
        if (samples.Length == 0)
        {
            return null;
        }

        string[] cells = [.. WithSamples(samples).CellsWhere(isBad).Take(NamedOffenders + 1)];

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

    /// <summary>The given samples as a dense tensor, samples by genes, with NaN where not measured.</summary>
    public Tensor Dense(IReadOnlyList<int> samples)
    {
        Tensor dense = torch.empty(samples.Count, Genes.Count);
        Span<float> cells = dense.Floats();
        for (int row = 0; row < samples.Count; row++)
        {
            Spell(Rows[samples[row]], samples[row], cells.Slice(row * Genes.Count, Genes.Count));
        }

        return dense;
    }

    /// <summary>All samples, a block at a time, so that the whole cohort is never dense.</summary>
    public IEnumerable<int[]> Blocks(int size = 256) => Enumerable.Range(0, Count).Chunk(size);

    /// <summary>The same as cohorts in memory, in one pass.</summary>
    public IEnumerable<Cohort> LoadedBlocks(int size = 256) =>
        Rows.Chunk(size).Zip(Blocks(size), (rows, samples) => WithSamples(samples) with { Rows = rows });

    private void Spell(SampleValues row, int sample, Span<float> values)
    {
        row.CopyTo(values);
        foreach (int gene in UnmeasuredIn(sample))
        {
            values[gene] = float.NaN;
        }
    }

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
