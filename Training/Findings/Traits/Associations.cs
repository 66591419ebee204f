using Mssvae.Shared.Samples;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <summary>Tests every program against every usable column of a sheet.</summary>
internal static class Associations
{
    public const string Restatement = "Not tested, as they only restate the group";

    // A few repeats in a large cohort change no p-value by much.
    private const double LeastSamplesPerDonor = 1.5;

    /// <summary>Those that can be tested, with a notice of the others.</summary>
    public static Trait[] Usable(IEnumerable<Trait> traits, Notices notices)
    {
        ILookup<string?, Trait> byFault = traits.ToLookup(Fault);
        foreach (IGrouping<string?, Trait> unusable in byFault.Where(group => group.Key is not null))
        {
            notices.Info($"Not tested, as {unusable.Key}: {Phrase.List(unusable.Select(trait => trait.Name))}.");
        }

        Trait[] usable = [.. byFault[null]];
        Array.ForEach(usable, trait => trait.Column.Explain(notices));
        foreach ((Trait time, Trait events) in EventWords.CensoredTimes(usable))
        {
            notices.Warn(
                $"{Phrase.Quote(time.Name)} looks like a time to an event, and such times are censored: as a plain "
                    + $"number it can mislead. Use `mssvae-train associate --survival {time.Name},{events.Name}`."
            );
        }

        return usable;
    }

    /// <summary>
    /// The traits, besides the group's own column, that have one value in each group. A notice names them.
    /// </summary>
    public static Trait[] RestatingGroups(IEnumerable<Trait> traits, Labels groups, string groupColumn, Notices notices)
    {
        Trait[] restating = [.. traits.Where(trait => !trait.IsNamed(groupColumn) && Restates(trait, groups))];
        if (restating.Length > 0)
        {
            notices.Info($"{Restatement}: {Phrase.List(restating.Select(trait => trait.Name))}.");
        }

        return restating;
    }

    private static bool Restates(Trait trait, Labels groups)
    {
        IEnumerable<(int Group, int Level)> known = groups
            .Codes.Zip(trait.Labels.Codes)
            .Where(pair => pair.Second >= 0);
        return known.Distinct().CountBy(pair => pair.Group).All(levels => levels.Value == 1);
    }

    /// <summary>
    /// By program, then by trait. A program is tested in the samples that have a score on it, within their groups.
    /// Only the groups' own column is tested across them.
    /// </summary>
    /// <param name="restating">Those of the traits that get a row that says so, and no test.</param>
    public static Association[] Test(ScoreTable table, IReadOnlyList<Trait> all, StudyDesign design, Trait[] restating)
    {
        Trait[] traits = [.. all.Except(restating)];
        double[][] values = [.. traits.Select(trait => trait.Values())];
        bool[] restates = [.. traits.Select(trait => Restates(trait, design.Groups))];
        List<Association> rows = [];
        foreach ((int program, string name) in table.Programs.Index())
        {
            double[] scores = table.Column(program);
            foreach ((Trait trait, double[] ofTrait, bool isOfGroups) in traits.Zip(values, restates))
            {
                StudyDesign ofTest = isOfGroups ? design.WithoutGroups() : design;
                Observations seen = ofTest.OfFullSubjects(ofTest.Observe(scores, ofTrait), trait.IsNumeric);
                IEnumerable<TestResult?> results = design.Controls.TryGetValue(trait.Name, out string? control)
                    ? AgainstControl(seen, LabelSpelling.Find(trait.Labels.Levels, control), ofTest)
                    : [Test(seen, trait.IsNumeric, ofTest)];
                rows.AddRange(
                    results
                        .OfType<TestResult>()
                        .Select(result => new Association(
                            name,
                            trait.Name,
                            result.Level is int level ? trait.Labels.Levels[level] : "",
                            result,
                            AdjustedPValue: 1
                        ))
                );
            }
        }

        TestResult nothing = new("restates the group", Units: 0, Effect: 0, Lowest: -1, Highest: 1, PValue: 1);
        IEnumerable<Association> untested = table.Programs.SelectMany(
            _ => restating,
            (program, trait) => new Association(program, trait.Name, "", nothing, AdjustedPValue: 1)
        );
        return [.. Association.Adjusted(rows), .. untested];
    }

    /// <summary>Where samples are tested as if each were a person, though a column says that they are not.</summary>
    /// <param name="columns">With the batches, if the fit had any.</param>
    public static void WarnOfDonors(IEnumerable<Trait> columns, Labels groups, Notices notices)
    {
        if (Donors(columns, groups) is Trait donors)
        {
            notices.Warn(
                $"every sample was tested as if it were a person of its own, but {Phrase.Quote(donors.Name)} looks like {donors.Labels.Levels.Count:N0} donors. "
                    + $"If so, the p-values are far too small. Give --subject {donors.Name}."
            );
        }
    }

    /// <summary>The first column that looks like people who gave several samples; null if none does.</summary>
    public static Trait? Donors(IEnumerable<Trait> columns, Labels groups)
    {
        static bool Repeats(Labels labels) =>
            labels.Levels.Count > 1
            && labels.Codes.Count(code => code >= 0) >= LeastSamplesPerDonor * labels.Levels.Count;
        return columns.FirstOrDefault(column =>
            column.NamesPeople && Repeats(column.Labels) && !Restates(column, groups)
        );
    }

    private static TestResult? Test(Observations seen, bool isNumeric, StudyDesign design) =>
        design.Subjects is null
            ? RankTests.Run(seen, isNumeric)
            : SubjectTests.Run(seen, design.SubjectsOf(seen), isNumeric);

    private static IEnumerable<TestResult?> AgainstControl(Observations seen, int control, StudyDesign design)
    {
        ILookup<int, int> byLevel = Enumerable.Range(0, seen.Count).ToLookup(unit => (int)seen.Values[unit]);
        foreach (IGrouping<int, int> level in byLevel.Where(level => level.Key != control).OrderBy(level => level.Key))
        {
            TestResult? result = Test(seen.Pick(level.Concat(byLevel[control])), isNumeric: false, design);
            yield return result?.Level == control ? result.Reversed() with { Level = level.Key } : result;
        }
    }

    private static string? Fault(Trait trait)
    {
        if (trait.Labels.Levels.Count < 2)
        {
            return "they are constant or empty";
        }

        return !trait.IsNumeric && !trait.Labels.AreCategories() ? "they have too many different values" : null;
    }
}
