using MathNet.Numerics.Statistics;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <summary>Sums up how a cohort's programs go with its columns, in figures that another cohort's can be set beside.</summary>
/// <param name="design">Every column but the groups' own is taken within the groups.</param>
internal sealed class Effects(ScoreTable table, StudyDesign design)
{
    // The mean of fewer would come close to giving one person's score away.
    private const int FewestUnits = 5;
    private const int MostLevels = 30;

    /// <summary>Of the groups, and of every trait. One that looks like a time to an event is taken as that.</summary>
    /// <param name="outcomes">Those that the user named.</param>
    public StoredEffect[] Of(string groupColumn, IReadOnlyList<Trait> traits, IReadOnlyList<Outcome> outcomes)
    {
        (Trait Time, Trait Events)[] censored = [.. EventWords.CensoredTimes(traits)];
        Outcome[] all =
        [
            .. outcomes
                .Concat(
                    censored
                        .Where(pair => EventWords.ArePlain(pair.Time, pair.Events))
                        .Select(IfReadable)
                        .OfType<Outcome>()
                )
                .DistinctBy(outcome => outcome.Name),
        ];
        IEnumerable<Trait> plain = traits
            .Except(censored.SelectMany(pair => new[] { pair.Time, pair.Events }))
            .Where(trait =>
                !trait.IsNamed(groupColumn) && !trait.NamesPeople && all.All(outcome => outcome.Name != trait.Name)
            )
            .Where(trait => trait.IsNumeric || trait.Labels.Levels.Count <= MostLevels);
        return
        [
            .. Means(groupColumn, design.Groups, design.WithoutGroups()),
            .. plain.SelectMany(trait =>
                trait.IsNumeric && trait.Labels.Levels.Count > 2
                    ? Correlations(trait)
                    : Means(trait.Name, trait.Labels, design)
            ),
            .. all.SelectMany(Hazards),
        ];
    }

    public IEnumerable<StoredEffect> Hazards(Outcome outcome) =>
        SurvivalTests
            .Run(table, outcome, design, new Notices())
            .Select(finding => finding.Row)
            .Select(row => new StoredEffect(
                row.Program,
                row.Column,
                row.Level,
                EffectKind.LogHazardRatio,
                row.Test.Units,
                Math.Log(row.Test.Effect),
                Error(Math.Log(row.Test.Lowest), Math.Log(row.Test.Highest))
            ));

    private static double Error(double lowest, double highest) => (highest - lowest) / (2 * Interval.Errors);

    // Nobody asked for it, so one that needs a flag to be read is left out.
    private Outcome? IfReadable((Trait Time, Trait Events) columns)
    {
        try
        {
            Outcome outcome = new OutcomeReader(
                [columns.Time.Name, columns.Events.Name],
                title => columns.Time.IsNamed(title) ? columns.Time : columns.Events,
                [],
                new Notices()
            ).Read(columns.Time.Name, columns.Events.Name);
            return design.Subjects is null ? outcome : outcome.PerSubject(design.Subjects);
        }
        catch (InputException)
        {
            return null;
        }
    }

    private IEnumerable<StoredEffect> Correlations(Trait trait) =>
        Associations
            .Test(table, [trait], design, restating: [])
            .Select(row => new StoredEffect(
                row.Program,
                row.Column,
                "",
                EffectKind.Correlation,
                row.Test.Units,
                row.Test.Effect,
                Error(row.Test.Lowest, row.Test.Highest)
            ));

    private IEnumerable<StoredEffect> Means(string column, Labels labels, StudyDesign within)
    {
        double[] codes = [.. labels.Codes.Select(code => code < 0 ? double.NaN : code)];
        foreach ((int program, string name) in table.Programs.Index())
        {
            Observations seen = within.Observe(table.Column(program), codes);
            seen = seen.Pick(seen.ByGroup().Where(seen.TraitVariesIn).SelectMany(units => units));
            double[] scores = new Adjustment(seen.ByGroup(), []).Residual(seen.Scores) ?? [];
            foreach (
                IGrouping<double, int> level in Enumerable
                    .Range(0, scores.Length)
                    .GroupBy(unit => seen.Values[unit])
                    .OrderBy(level => level.Key)
            )
            {
                double[] means =
                [
                    .. level
                        .GroupBy(unit => design.Subjects?.Codes[seen.Samples[unit]] ?? unit)
                        .Select(units => scores.Pick(units).Average()),
                ];
                if (means.Length >= FewestUnits)
                {
                    yield return new StoredEffect(
                        name,
                        column,
                        labels.Levels[(int)level.Key],
                        EffectKind.Mean,
                        means.Length,
                        means.Average(),
                        means.StandardDeviation()
                    );
                }
            }
        }
    }
}
