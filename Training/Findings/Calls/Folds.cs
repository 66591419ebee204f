using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <summary>A partition of a cohort for cross-validation. No subject is ever on both sides of a fold.</summary>
/// <param name="OfRows">Each sample's fold.</param>
internal sealed record Folds(int[] OfRows, Labels Subjects)
{
    private const int LargeCohort = 1000;

    // With less, a fold would tell of the lack of samples, and not of the new batch.
    private const double LeastShareToLearnFrom = 0.2;

    public int Count { get; } = OfRows.Max() + 1;

    /// <summary>The subjects are dealt out in turn, stratum by stratum, in an order that follows from their samples' names.</summary>
    public static Folds BySubject(IReadOnlyList<string> names, Labels subjects, Labels strata)
    {
        int[][] people =
        [
            .. subjects
                .Members()
                .OrderBy(rows => strata.Codes[rows[0]])
                .ThenBy(rows => rows.Min(row => Draws.Hash($"fold/{names[row]}"))),
        ];
        return Dealt(people, subjects);
    }

    /// <summary>Null unless there are several, each of which leaves enough to learn from.</summary>
    public static Folds? ByBatch(Labels batches, Labels subjects)
    {
        if (batches.WithoutEmptyLevels().Levels.Count < 2)
        {
            return null;
        }

        int[][] members =
        [
            .. batches
                .Codes.Index()
                .GroupBy(row => row.Item, row => row.Index)
                .Select(rows => rows.ToArray())
                .OrderByDescending(rows => rows.Length),
        ];
        Folds folds = Dealt(members, subjects);
        double fewest = LeastShareToLearnFrom * subjects.Codes.Count;
        return Enumerable.Range(0, folds.Count).All(fold => folds.Outside(fold).Length >= fewest) ? folds : null;
    }

    public int[] Inside(int fold) => OfRows.IndicesWhere(each => each == fold);

    public int[] Outside(int fold)
    {
        HashSet<int> held = [.. Subjects.Codes.Pick(Inside(fold))];
        return Subjects.Codes.IndicesWhere(subject => !held.Contains(subject));
    }

    // A small cohort can spare only a tenth, and a large one learns as much from four fifths.
    private static Folds Dealt(int[][] units, Labels subjects)
    {
        int count = subjects.Codes.Count > LargeCohort ? 5 : 10;
        int[] folds = new int[subjects.Codes.Count];
        foreach ((int turn, int[] rows) in units.Index())
        {
            Array.ForEach(rows, row => folds[row] = turn % count);
        }

        return new Folds(folds, subjects);
    }
}
