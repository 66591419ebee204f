using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Mssvae.Training.Findings;

/// <summary>
/// A program's test against an outcome, and the curves of those above and below their group's median.
/// </summary>
internal sealed record SurvivalFinding(Association Row, KaplanMeier High, KaplanMeier Low)
{
    public int Events => High.People.Concat(Low.People).Count(person => person.HadEvent);
}

/// <summary>A Cox model for each program, stratified by group.</summary>
internal static class SurvivalTests
{
    public const string Measure = "hazard ratio per standard deviation";

    // The usual rule for a Cox model. With fewer, estimates run high and intervals fail.
    private const int EventsPerTerm = 10;

    // With fewer, not even the best ordering of the events is beyond chance in a handful of programs.
    private const int FewestEvents = 5;

    // A few such subjects go to the group that has most of their samples.
    private const double MostShareInSeveralGroups = 0.05;

    /// <summary>The p-values are adjusted over the programs, apart from those of any other column.</summary>
    public static SurvivalFinding[] Run(ScoreTable table, Outcome outcome, StudyDesign design, Notices notices)
    {
        outcome = design.Subjects is null ? outcome : outcome.PerSubject(design.Subjects);
        SurvivalFinding[] findings = SpanGroups(design)
            ? ByGroup(table, outcome, design, notices)
            : OfAll(table, outcome, design, notices);
        Association[] rows = Association.Adjusted([.. findings.Select(finding => finding.Row)]);
        return [.. findings.Zip(rows, (finding, row) => finding with { Row = row })];
    }

    /// <summary>Whether subjects gave samples to several groups, as a tumour and a normal tissue.</summary>
    public static bool SpanGroups(StudyDesign design)
    {
        int[][] subjects = design.Subjects?.Members() ?? [];
        int spanning = subjects.Count(samples => design.Groups.Codes.Pick(samples).Distinct().Count() > 1);
        return spanning > MostShareInSeveralGroups * subjects.Length;
    }

    // The mean of a patient's tumour and normal tissue is neither's score.
    private static SurvivalFinding[] ByGroup(ScoreTable table, Outcome outcome, StudyDesign design, Notices notices)
    {
        notices.Warn(
            $"some subjects have samples in several groups, so {Phrase.Quote(outcome.Name)} is tested in each of {Phrase.List(design.Groups.Levels)} apart. The group is in `level`."
        );
        return
        [
            .. design
                .Groups.Levels.Zip(design.Groups.Members())
                .SelectMany(group =>
                    OfAll(table.Pick(group.Second), outcome.Pick(group.Second), design.Pick(group.Second), notices)
                        .Select(finding => finding with { Row = finding.Row with { Level = group.First } })
                ),
        ];
    }

    private static SurvivalFinding[] OfAll(ScoreTable table, Outcome outcome, StudyDesign design, Notices notices)
    {
        List<SurvivalFinding> findings = [];
        List<(string Program, string Doubt)> doubts = [];
        foreach ((int program, string name) in table.Programs.Index())
        {
            Observations seen = design.OfFullSubjects(
                design.Observe(table.Column(program), outcome.Times),
                isNumeric: true
            );
            if (seen.Count == 0)
            {
                continue;
            }

            Observations people = design.Subjects is null ? seen : seen.Averaged(design.SubjectsOf(seen));
            FollowUp[] followUps = [.. people.Samples.Select(outcome.Of)];
            Adjustment adjustment = new(people.ByGroup(), people.Covariates);
            int events = followUps.Count(person => person.HadEvent);
            if (events < FewestEvents)
            {
                doubts.Add((name, $"too few events to test (under {FewestEvents})"));
            }
            else if (Test(people, followUps, adjustment) is not TestResult result)
            {
                doubts.Add((name, "no finite hazard ratio"));
            }
            else
            {
                findings.Add(WithCurves(new Association(name, outcome.Name, "", result, 1), people, followUps));
                if (events < EventsPerTerm * (1 + adjustment.Basis.Count))
                {
                    doubts.Add((name, $"too few events to rely on (under {EventsPerTerm} for each term of the model)"));
                }
            }
        }

        foreach (IGrouping<string, string> alike in doubts.GroupBy(doubt => doubt.Doubt, doubt => doubt.Program))
        {
            notices.Warn($"in {Phrase.Quote(outcome.Name)}, {alike.Key} for {Phrase.List(alike)}.");
        }

        return [.. findings];
    }

    // Wald's test and interval. Taking the covariates out of the score leaves its coefficient as it is.
    private static TestResult? Test(Observations people, FollowUp[] followUps, Adjustment adjustment)
    {
        if (adjustment.Residual(people.Scores) is not double[] scores)
        {
            return null;
        }

        static double[] Scaled(double[] column, double factor) => [.. column.Select(value => value * factor)];
        double[][] columns =
        [
            Scaled(scores, 1 / people.Scores.StandardDeviation()),
            .. adjustment.Basis.Select(column => Scaled(column, Math.Sqrt(people.Count))),
        ];
        if (new Cox(columns, followUps, people.ByGroup()).Fit() is not (double estimate, double error))
        {
            return null;
        }

        double margin = Normal.InvCDF(0, 1, 1 - RankTests.IntervalTail) * error;
        double pValue = 2 * Normal.CDF(0, 1, -Math.Abs(estimate) / error);
        (double lowest, double highest) = (Math.Exp(estimate - margin), Math.Exp(estimate + margin));
        return lowest > 0 && double.IsFinite(highest)
            ? new TestResult(Measure, people.Count, Math.Exp(estimate), lowest, highest, pValue)
            : null;
    }

    // Each group gives half of its people to either curve, so a group's own risk cannot part them.
    private static SurvivalFinding WithCurves(Association row, Observations people, FollowUp[] followUps)
    {
        Dictionary<int, double> medians = people
            .ByGroup()
            .ToDictionary(units => people.Groups[units[0]], units => Statistics.Median(people.Scores.Pick(units)));
        ILookup<bool, FollowUp> byHalf = followUps
            .Index()
            .ToLookup(unit => people.Scores[unit.Index] > medians[people.Groups[unit.Index]], unit => unit.Item);
        return new SurvivalFinding(row, High: new([.. byHalf[true]]), Low: new([.. byHalf[false]]));
    }
}
