using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <summary>Tests every program against every usable column of a sheet.</summary>
internal static class Associations
{
    private const int MostCategories = 200;

    /// <summary>Those that can be tested, with a notice of the others.</summary>
    public static Trait[] Usable(IEnumerable<Trait> traits, Notices notices)
    {
        ILookup<string?, Trait> byFault = traits.ToLookup(Fault);
        foreach (IGrouping<string?, Trait> unusable in byFault.Where(group => group.Key is not null))
        {
            notices.Info($"Not tested, as {unusable.Key}: {Phrase.List(unusable.Select(trait => trait.Name))}.");
        }

        foreach (Trait trait in byFault[null].Where(trait => trait.Words.Length > 0))
        {
            notices.Warn(
                $"the column {Phrase.Quote(trait.Name)} holds numbers, so {Phrase.List(trait.Words)} count as missing."
            );
        }

        return [.. byFault[null]];
    }

    /// <summary>By program, then by trait. A program is tested in the samples that have a score on it.</summary>
    /// <param name="subjects">Null if every sample is a subject of its own.</param>
    public static Association[] Test(ScoreTable table, IReadOnlyList<Trait> traits, Labels? subjects)
    {
        double[][] values = [.. traits.Select(trait => trait.Values())];
        int[][]? samplesOfSubjects = subjects?.Members();
        List<Association> rows = [];
        foreach ((int program, string name) in table.Programs.Index())
        {
            double[] scores = table.Column(program);
            foreach ((Trait trait, double[] ofTrait) in traits.Zip(values))
            {
                if (Test(scores, ofTrait, trait.IsNumeric, samplesOfSubjects) is TestResult result)
                {
                    string level = result.Level is int position ? trait.Labels.Levels[position] : "";
                    rows.Add(new Association(name, trait.Name, level, result, AdjustedPValue: 1));
                }
            }
        }

        double[] adjusted = FalseDiscoveries.Adjust([.. rows.Select(row => row.Test.PValue)]);
        return [.. rows.Zip(adjusted, (row, pValue) => row with { AdjustedPValue = pValue })];
    }

    private static TestResult? Test(double[] scores, double[] values, bool isNumeric, int[][]? subjects)
    {
        bool IsKnown(int sample) => !double.IsNaN(scores[sample] + values[sample]);
        if (subjects is null)
        {
            int[] known = [.. Enumerable.Range(0, scores.Length).Where(IsKnown)];
            return isNumeric
                ? RankTests.Numeric(scores.Pick(known), values.Pick(known))
                : RankTests.Categorical(scores.Pick(known), values.Pick(known));
        }

        Observed[] OfSubject(int[] samples) =>
            [.. samples.Where(IsKnown).Select(sample => new Observed(scores[sample], values[sample]))];
        return SubjectTests.Run([.. subjects.Select(OfSubject).Where(samples => samples.Length > 0)], isNumeric);
    }

    private static string? Fault(Trait trait)
    {
        int levels = trait.Labels.Levels.Count;
        if (levels < 2)
        {
            return "they are constant or empty";
        }

        int known = trait.Labels.Codes.Count(code => code >= 0);
        return !trait.IsNumeric && levels > Math.Min(MostCategories, known / 2)
            ? "they have too many different values"
            : null;
    }
}
