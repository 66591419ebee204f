using MathNet.Numerics.Distributions;
using Mssvae.Shared.Samples;

namespace Mssvae.Training.Findings;

internal enum Replicated
{
    Replicated,
    Reversed,

    /// <summary>It is surely weaker here, and may be nothing.</summary>
    NotReplicated,
    TooSmall,

    /// <summary>Only the new cohort shows it.</summary>
    NewHere,

    /// <summary>Neither cohort shows it.</summary>
    None,
}

/// <summary>An effect with its standard error.</summary>
internal sealed record Estimated(double Value, double Error, int Units)
{
    public double PValue => 2 * StudentT.CDF(0, 1, Math.Max(1, Units - 2), -Math.Abs(Value) / Error);

    public Interval Interval => Interval.Around(Value, Error);
}

/// <summary>One association in two cohorts, which are never pooled.</summary>
/// <param name="Level">For categories, the level whose difference from the others that both cohorts have this is.</param>
internal sealed record Replication(
    string Program,
    string Column,
    string Level,
    EffectKind Kind,
    Estimated First,
    Estimated Here
)
{
    public Replicated Result { get; init; }

    public string Measure =>
        Kind switch
        {
            EffectKind.Mean => "difference in deviations",
            EffectKind.Correlation => "correlation",
            _ => "log hazard ratio",
        };

    /// <summary>Of every column that both have. Each column's tests are one family.</summary>
    public static Replication[] Of(IEnumerable<StoredEffect> first, IEnumerable<StoredEffect> here, double errorRate)
    {
        static (string, string, EffectKind) Key(StoredEffect effect) =>
            (effect.Program, effect.Column.ToUpperInvariant(), effect.Kind);
        ILookup<(string, string, EffectKind), StoredEffect> later = here.ToLookup(Key);
        IEnumerable<Replication> all = first
            .GroupBy(Key)
            .SelectMany(earlier => Compared([.. earlier], [.. later[earlier.Key]]));
        return
        [
            .. all.Where(row => row.First.Error > 0 && row.Here.Error > 0)
                .GroupBy(row => row.Column)
                .SelectMany(family => Judged([.. family], errorRate)),
        ];
    }

    private static IEnumerable<Replication> Compared(StoredEffect[] first, StoredEffect[] here)
    {
        (StoredEffect First, StoredEffect Here)[] common =
        [
            .. first.Join(
                here,
                each => LabelSpelling.Key(each.Level),
                each => LabelSpelling.Key(each.Level),
                (left, right) => (left, right)
            ),
        ];
        (string program, string column, _, EffectKind kind, _, _, _) = first[0];
        if (kind != EffectKind.Mean)
        {
            static Estimated Plain(StoredEffect effect) => new(effect.Value, effect.Spread, effect.Units);
            return common.Select(pair => new Replication(
                program,
                column,
                pair.First.Level,
                kind,
                Plain(pair.First),
                Plain(pair.Here)
            ));
        }

        // Of two levels, each says what the other does.
        IEnumerable<int> levels = Enumerable.Range(0, common.Length).Skip(common.Length <= 2 ? 1 : 0);
        return levels.Select(level => new Replication(
            program,
            column,
            common[level].First.Level,
            kind,
            Difference([.. common.Select(pair => pair.First)], level),
            Difference([.. common.Select(pair => pair.Here)], level)
        ));
    }

    // From the mean of the other levels' means, in deviations within levels. So neither a site's scale nor its mix matters.
    private static Estimated Difference(StoredEffect[] levels, int level)
    {
        double[] weights = [.. levels.Select((_, other) => other == level ? 1 : -1.0 / (levels.Length - 1))];
        double deviation = Math.Sqrt(levels.Average(each => each.Spread * each.Spread));
        double difference = levels.Zip(weights, (each, weight) => weight * each.Value).Sum();
        double variance = levels.Zip(weights, (each, weight) => Math.Pow(weight * each.Spread, 2) / each.Units).Sum();
        return new Estimated(difference / deviation, Math.Sqrt(variance) / deviation, levels.Sum(each => each.Units));
    }

    private static IEnumerable<Replication> Judged(Replication[] family, double errorRate)
    {
        double[] inFirst = FalseDiscoveries.Adjust([.. family.Select(row => row.First.PValue)]);
        double[] inHere = FalseDiscoveries.Adjust([.. family.Select(row => row.Here.PValue)]);

        // What the first cohort claimed is a family of its own here, and its direction is known.
        int[] claimed = inFirst.IndicesWhere(pValue => pValue < errorRate);
        Dictionary<int, double> ofClaims = claimed
            .Zip(FalseDiscoveries.Adjust([.. family.Pick(claimed).Select(row => row.Here.PValue / 2)]))
            .ToDictionary();
        Replicated Result(Replication row, int at)
        {
            bool agrees = row.First.Value * row.Here.Value > 0;
            bool differs =
                new Estimated(
                    row.First.Value - row.Here.Value,
                    double.Hypot(row.First.Error, row.Here.Error),
                    row.First.Units + row.Here.Units
                ).PValue < errorRate;
            bool isClaimed = ofClaims.TryGetValue(at, out double pValue);
            bool isSeenHere = isClaimed ? pValue < errorRate : inHere[at] < errorRate;
            return (isClaimed, isSeenHere) switch
            {
                (_, true) when !agrees && differs && row.First.PValue < errorRate => Replicated.Reversed,
                (true, true) when agrees => Replicated.Replicated,
                (true, _) => differs ? Replicated.NotReplicated : Replicated.TooSmall,
                (false, true) => Replicated.NewHere,
                _ => Replicated.None,
            };
        }

        return family.Select((row, at) => row with { Result = Result(row, at) });
    }
}
