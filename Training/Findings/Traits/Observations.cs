using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <summary>What every test allows for.</summary>
/// <param name="Subjects">Null if every sample is a subject of its own.</param>
internal sealed record StudyDesign(Labels Groups, Labels? Subjects, IReadOnlyList<Trait> Covariates)
{
    // A number is one column. A category has one for each level but the first.
    private readonly double[][] _columns = [.. Covariates.SelectMany(Columns)];

    /// <summary>A subject with fewer samples, or with fewer of a category, is left out of a test.</summary>
    public int FewestPerSubject { get; init; } = 1;

    /// <summary>By column, the level that every other is compared with.</summary>
    public IReadOnlyDictionary<string, string> Controls { get; init; } = new Dictionary<string, string>();

    public StudyDesign Pick(int[] samples) =>
        new(Groups.Pick(samples), Subjects?.Pick(samples), [.. Covariates.Select(covariate => covariate.Pick(samples))])
        {
            FewestPerSubject = FewestPerSubject,
            Controls = Controls,
        };

    /// <summary>Without the subjects that have too few samples.</summary>
    public Observations OfFullSubjects(Observations seen, bool isNumeric) =>
        FewestPerSubject == 1 || Subjects is null
            ? seen
            : seen.Pick(
                Enumerable
                    .Range(0, seen.Count)
                    .GroupBy(unit => (Subjects.Codes[seen.Samples[unit]], isNumeric ? 0 : seen.Values[unit]))
                    .Where(units => units.Count() >= FewestPerSubject)
                    .SelectMany(units => units)
            );

    /// <summary>For testing the groups themselves.</summary>
    public StudyDesign WithoutGroups() => this with { Groups = Groups.Unknown() };

    /// <summary>The samples of which all is known.</summary>
    public Observations Observe(double[] scores, double[] values)
    {
        bool IsKnown(int sample) =>
            !double.IsNaN(scores[sample] + values[sample] + _columns.Sum(column => column[sample]))
            && Subjects?.Codes[sample] is not < 0;
        int[] samples = [.. Enumerable.Range(0, scores.Length)];
        return new Observations(samples, scores, values, [.. Groups.Codes], _columns).Pick(samples.Where(IsKnown));
    }

    /// <summary>The positions of each subject's observations.</summary>
    public int[][] SubjectsOf(Observations seen) =>
        [
            .. Enumerable
                .Range(0, seen.Count)
                .GroupBy(unit => Subjects!.Codes[seen.Samples[unit]])
                .Select(units => units.ToArray()),
        ];

    private static IEnumerable<double[]> Columns(Trait covariate)
    {
        double[] values = covariate.Values();
        double[] Indicator(int level) =>
            [
                .. values.Select(code =>
                    double.IsNaN(code) ? code
                    : code == level ? 1
                    : 0
                ),
            ];
        return covariate.IsNumeric
            ? [values]
            : Enumerable.Range(1, covariate.Labels.Levels.Count - 1).Select(Indicator);
    }
}

/// <summary>The units of one test, which are samples or subjects, with none of their values missing.</summary>
/// <param name="Samples">Each unit's position in the cohort; for a subject, that of its first sample.</param>
/// <param name="Values">Of the trait: a number, or the position of a level.</param>
/// <param name="Covariates">Columns, each with a value per unit.</param>
internal sealed record Observations(
    int[] Samples,
    double[] Scores,
    double[] Values,
    int[] Groups,
    double[][] Covariates
)
{
    public int Count => Scores.Length;

    public Observations Pick(IEnumerable<int> units)
    {
        int[] picked = [.. units];
        return new Observations(
            Samples.Pick(picked),
            Scores.Pick(picked),
            Values.Pick(picked),
            Groups.Pick(picked),
            [.. Covariates.Select(column => column.Pick(picked))]
        );
    }

    /// <summary>The positions of each group's units.</summary>
    public int[][] ByGroup() =>
        [.. Enumerable.Range(0, Count).GroupBy(unit => Groups[unit]).Select(units => units.ToArray())];

    public bool TraitVariesIn(int[] units) => units.Any(unit => Values[unit] != Values[units[0]]);

    /// <summary>
    /// One unit per subject, with its means, in the group that has most of its samples. Its scores in other groups are
    /// first moved by the difference of the groups' means.
    /// </summary>
    public Observations Averaged(int[][] subjects)
    {
        Dictionary<int, double> levels = ByGroup()
            .ToDictionary(units => Groups[units[0]], units => Scores.Pick(units).Average());
        int MainGroup(int[] units) => Groups.Pick(units).CountBy(group => group).MaxBy(tally => tally.Value).Key;
        double Score(int[] units) =>
            units.Average(unit => Scores[unit] - levels[Groups[unit]]) + levels[MainGroup(units)];

        // Equal values must stay tied, whatever their number.
        static double Mean(double[] values) => values[0] + values.Average(value => value - values[0]);
        double[] Means(double[] column) => [.. subjects.Select(units => Mean(column.Pick(units)))];
        return new Observations(
            [.. subjects.Select(units => Samples[units[0]])],
            [.. subjects.Select(Score)],
            Means(Values),
            [.. subjects.Select(MainGroup)],
            [.. Covariates.Select(Means)]
        );
    }
}
