namespace Mssvae.Training.Cohorts;

/// <summary>Finds matrices, groups or batches whose values are of another kind than the rest.</summary>
internal static class ScaleCheck
{
    private const string StudiesApart = "A study keeps a scale of its own if it has a file and groups of its own";

    /// <param name="drawn">Samples that are to be taken on one scale, in memory.</param>
    public static void RequireOne(InputCohort input, Cohort drawn, Notices notices)
    {
        RequireAlike(input.Matrices.Count > 1 ? Studies.OfMatrices(input, drawn) : [], input);
        foreach ((Labels labels, string noun) in new[] { (drawn.Groups, "group"), (drawn.Batches, "batch") })
        {
            if (Conflict(drawn, labels, noun) is string conflict)
            {
                drawn.Require(
                    input.Choices.Likelihood == Likelihood.Gaussian,
                    conflict,
                    $"Give all on one scale, best as raw counts. {StudiesApart}"
                );
                notices.Warn($"{conflict}.");
            }
        }
    }

    private static void RequireAlike(StudySamples[] matrices, InputCohort input)
    {
        if (matrices.DistinctBy(matrix => matrix.Verdict.Kind).Count() > 1)
        {
            IEnumerable<string> each = matrices.Select(matrix => $"{matrix.Name} looks {matrix.Verdict.Describe()}");
            string wanted = matrices.Any(matrix => matrix.Verdict.AreCounts) ? "raw counts" : "one scale";
            throw new InputException(
                $"The matrices are on different scales: {string.Join(", ", each)}. Give {wanted} for all. "
                    + $"{StudiesApart}."
            );
        }

        // A batch takes out a level.
        StudySamples[] telling =
        [
            .. matrices.Where(matrix =>
                matrix.Verdict.Kind == ValueScale.Continuous && matrix.Cohort.Count >= FitSettings.SmallestOwnerGroup
            ),
        ];
        bool MixesLevels(StudySamples matrix) =>
            matrix.Cohort.Groups.Codes.Intersect(telling[0].Cohort.Groups.Codes).Any()
            && StudySamples.DifferInLevel(matrix.Moments, telling[0].Moments);
        if (input.BatchColumn is null && telling.FirstOrDefault(MixesLevels) is StudySamples other)
        {
            throw new InputException(
                $"The matrices are on different scales within one group: the genes of {telling[0].Name} and "
                    + $"{other.Name} lie "
                    + $"at other levels. Give one scale for all, or name the study with --batch. {StudiesApart}."
            );
        }
    }

    // Null if all could be on one scale.
    private static string? Conflict(Cohort cohort, Labels labels, string noun)
    {
        (string Level, ValueProfile Profile)[] levels =
        [
            .. labels
                .Levels.Zip(labels.Members())
                .Where(level => level.Second.Length > 0 && labels.Levels.Count > 1)
                .Select(level => (level.First, new ValueProfile(cohort.Rows.Pick(level.Second)))),
        ];
        (string Level, ValueProfile Profile)[] kinds = [.. levels.DistinctBy(level => level.Profile.Judge().Scale)];
        string Describe((string Level, ValueProfile Profile) level) =>
            $"in {noun} {Phrase.Quote(level.Level)} {level.Profile.Judge().Reason}";
        IEnumerable<string> conflicts =
            from first in kinds
            from second in kinds
            where Excludes(first.Profile, second.Profile)
            select $"the values are on different scales: {Describe(first)}, but {Describe(second)}";
        return conflicts.FirstOrDefault();
    }

    // Estimated counts shade into FPKM, and that into other continuous values, so only clear differences count.
    private static bool Excludes(ValueProfile first, ValueProfile second)
    {
        ValueScale one = first.Judge().Scale;
        ValueScale other = second.Judge().Scale;
        bool isLogs = other == ValueScale.LoggedCounts || (other == ValueScale.Continuous && second.IsInRangeOfLogs);
        return one switch
        {
            ValueScale.Counts => other is not (ValueScale.Counts or ValueScale.EstimatedCounts),
            ValueScale.EstimatedCounts => (isLogs && !first.IsInRangeOfLogs)
                || (other == ValueScale.Normalized && second.HasEqualTotals),
            ValueScale.Normalized => isLogs,
            _ => false,
        };
    }
}
