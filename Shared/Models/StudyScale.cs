using System.Text.Json.Serialization;
using Mssvae.Shared.Likelihoods;
using Mssvae.Shared.Tables;

namespace Mssvae.Shared.Models;

/// <summary>What a study's values are.</summary>
internal enum StudyValues
{
    /// <summary>Logs or ratios, which are taken as they are.</summary>
    Continuous,

    /// <summary>TPM or intensities, which are taken as log(1 + value).</summary>
    Amounts,

    /// <summary>Taken as log(1 + count / size factor).</summary>
    Counts,
}

/// <summary>A study that keeps a scale of its own, as model.json has it.</summary>
internal sealed record StudySummary(string Name, IReadOnlyList<string> Groups, StudyValues Values, bool ZerosAreMissing)
{
    /// <summary>Set for logged counts, which are undone first.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? LogBase { get; init; }

    /// <summary>Those that its samples were of. Null before format 4, where it may have been any.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<string>? Batches { get; init; }
}

/// <summary>
/// One gene in one study. A value a deviation above its centre there lies a spread above the model's level.
/// </summary>
/// <param name="Usual">Its mean count, where the study has counts.</param>
internal readonly record struct GeneScale(float Center, float Deviation, float Level, float Spread, float Usual)
{
    public static GeneScale Unmeasured => new(float.NaN, float.NaN, float.NaN, float.NaN, float.NaN);

    public bool IsMeasured => !float.IsNaN(Center);

    /// <summary>Its part in the <see cref="OverallLevel"/> of the study's samples, as the slope is.</summary>
    public float LevelWeight { get; init; }

    public float LevelSlope { get; init; }
}

/// <summary>Takes one study's samples to the scale of a model and back. NaN is a value that was not measured.</summary>
/// <param name="genes">One for each of the model's.</param>
internal sealed class StudyScale(StudySummary study, IReadOnlyList<GeneScale> genes)
{
    // From about this count on, a gene's noise is no longer that of counting, and it tells the size as well as any.
    private const float TellingCount = 10;

    private const double MedianOfNormalSquares = 0.455;

    private static readonly string[] Columns = ["center", "deviation", "level", "spread", "usual_count"];
    private static readonly string[] LevelColumns = ["level_weight", "level_slope"];

    // Null for counts, which have their size factor, and where the level cannot be told.
    private readonly OverallLevel? _level = genes.Any(gene => gene.LevelWeight > 0)
        ? new OverallLevel(
            [.. genes.Select(gene => gene.IsMeasured ? gene.Center : 0)],
            [.. genes.Select(gene => gene.LevelWeight)],
            [.. genes.Select(gene => gene.LevelSlope)],
            IsFactor: study.Values == StudyValues.Amounts
        )
        : null;

    public StudySummary Study => study;

    public IReadOnlyList<GeneScale> Genes => genes;

    /// <summary>The content of scales.tsv.</summary>
    public static StudyScale[] Read(TsvTable table, IReadOnlyList<StudySummary> studies, IReadOnlyList<string> genes)
    {
        Dictionary<(string, string), float[]> rows = table
            .Text("study")
            .Zip(table.Names())
            .Zip(table.Floats([.. Columns, .. LevelColumns.Intersect(table.Header)]))
            .ToDictionary();
        GeneScale OfGene(StudySummary study, string gene) =>
            rows.TryGetValue((study.Name, gene), out float[]? row)
                ? new(row[0], row[1], row[2], row[3], row[4])
                {
                    LevelWeight = row.ElementAtOrDefault(5),
                    LevelSlope = row.ElementAtOrDefault(6),
                }
                : GeneScale.Unmeasured;
        return [.. studies.Select(study => new StudyScale(study, [.. genes.Select(gene => OfGene(study, gene))]))];
    }

    public static void Write(TsvWriter writer, IEnumerable<StudyScale> scales, IReadOnlyList<string> genes)
    {
        writer.Row(["gene", "study", .. Columns, .. LevelColumns]);
        foreach (StudyScale scale in scales)
        {
            foreach ((string name, GeneScale gene) in genes.Zip(scale.Genes).Where(pair => pair.Second.IsMeasured))
            {
                writer.Row(
                    name,
                    scale.Study.Name,
                    gene.Center,
                    gene.Deviation,
                    gene.Level,
                    gene.Spread,
                    gene.Usual,
                    gene.LevelWeight,
                    gene.LevelSlope
                );
            }
        }
    }

    public static void MarkZerosAsMissing(Span<float> values) => values.Replace(0, float.NaN);

    public StudyScale WithGenes(IEnumerable<int> kept) => new(Study, Genes.Pick(kept));

    /// <summary>
    /// The typical square of a sample's departures from the study's centres, in deviations: about 1 for its own.
    /// </summary>
    public double Distance(ReadOnlySpan<float> values)
    {
        float[] logs = [.. values];
        ToLogs(logs);
        double[] squares =
        [
            .. logs.Zip(Genes, (log, gene) => Math.Pow((log - gene.Center) / gene.Deviation, 2))
                .Where(square => !double.IsNaN(square)),
        ];
        return squares.Length == 0
            ? double.PositiveInfinity
            : squares.Order().ElementAt(squares.Length / 2) / MedianOfNormalSquares;
    }

    /// <summary>In place, to the scale on which the study's centres and deviations are.</summary>
    public void ToLogs(Span<float> values)
    {
        float size = ToAmounts(values);
        _level?.RemoveFrom(values);
        for (int gene = 0; gene < values.Length; gene++)
        {
            // A negative amount is no sample of this study's.
            float log = values[gene] < 0 ? float.PositiveInfinity : MathF.Log(1 + (values[gene] / size));
            values[gene] = Study.Values == StudyValues.Continuous ? values[gene] : log;
        }
    }

    /// <summary>What <see cref="ToLogs"/> takes out of all a sample's genes: the log of its size, or its level.</summary>
    public float LevelOf(ReadOnlySpan<float> values)
    {
        float[] amounts = [.. values];
        return MathF.Log(ToAmounts(amounts)) + (_level?.Of(amounts) ?? 0);
    }

    /// <summary>In place, to the input of a model of the given family.</summary>
    public void ToModel(Span<float> values, Family family)
    {
        ToLogs(values);
        for (int position = 0; position < values.Length; position++)
        {
            GeneScale gene = Genes[position];
            float level = gene.Level + (gene.Spread * (values[position] - gene.Center) / gene.Deviation);
            float amount = MathF.Max(0, MathF.Exp(level) - 1);
            values[position] = family.TakesCounts ? MathF.Round(amount) : (family.TakesLogs ? amount : level);
        }
    }

    /// <summary>In place, from what a model expects to the study's scale, at the depth of the given sample.</summary>
    public void FromModel(Span<float> expected, Family family, ReadOnlySpan<float> sample)
    {
        float[] amounts = [.. sample];
        float size = ToAmounts(amounts);
        for (int position = 0; position < expected.Length; position++)
        {
            GeneScale gene = Genes[position];
            float level = family.TakesAmounts ? MathF.Log(1 + expected[position]) : expected[position];
            float log = gene.Center + (gene.Deviation * (level - gene.Level) / gene.Spread);
            expected[position] = Study.Values == StudyValues.Continuous ? log : size * MathF.Max(0, MathF.Exp(log) - 1);
        }

        _level?.AddTo(expected, _level.Of(amounts));
        if (Study.LogBase is double logBase)
        {
            CountLogs.Redo(expected, logBase);
        }
    }

    // Gives the size factor: the mean of count / usual over the genes that were measured, each weighted by what it
    // tells.
    private float ToAmounts(Span<float> values)
    {
        if (Study.ZerosAreMissing)
        {
            MarkZerosAsMissing(values);
        }

        if (Study.LogBase is double logBase)
        {
            CountLogs.Undo(values, logBase);
        }

        (double seen, double usual) = (0, 0);
        for (int position = 0; position < values.Length; position++)
        {
            GeneScale gene = Genes[position];
            values[position] = gene.IsMeasured ? values[position] : float.NaN;
            if (values[position] >= 0)
            {
                seen += values[position] / (TellingCount + gene.Usual);
                usual += gene.Usual / (TellingCount + gene.Usual);
            }
        }

        return Study.Values == StudyValues.Counts && seen > 0 ? (float)(seen / usual) : 1;
    }
}
