using System.Text.Json.Serialization;
using Mssvae.Shared.Tables;

namespace Mssvae.Training.Findings;

/// <summary>One test's result.</summary>
/// <param name="Measure">What the effect is.</param>
/// <param name="Units">How many samples, or subjects, the test had.</param>
/// <param name="Lowest">The lower end of the effect's 95% interval.</param>
internal sealed record TestResult(
    string Measure,
    int Units,
    double Effect,
    double Lowest,
    double Highest,
    double PValue
)
{
    /// <summary>For categories: the position of the level whose effect against the others this is.</summary>
    public int? Level { get; init; }

    /// <summary>Of two levels: the other one's.</summary>
    public TestResult Reversed() => this with { Effect = 0 - Effect, Lowest = 0 - Highest, Highest = 0 - Lowest };

    /// <summary>
    /// Of the levels' results, the largest effect that is beyond chance, however few its samples; failing that, the
    /// nearest to being so. Of two levels, the higher.
    /// </summary>
    public static TestResult? StandingOut(IReadOnlyList<TestResult> levels)
    {
        static double Clearance(TestResult level) => Math.Max(level.Lowest, -level.Highest);
        return levels.Count == 2
            ? levels.MaxBy(level => level.Effect)
            : levels.MaxBy(level => Clearance(level) > 0 ? Math.Abs(level.Effect) : Clearance(level));
    }
}

/// <summary>A row of associations.tsv: one program against one column.</summary>
/// <param name="Level">Empty for a column of numbers.</param>
internal sealed record Association(string Program, string Column, string Level, TestResult Test, double AdjustedPValue)
{
    public const double Significance = 0.05;

    [JsonIgnore]
    public bool IsSignificant => AdjustedPValue < Significance;

    /// <summary>The level of --within in which it was tested; empty for all samples.</summary>
    public string Within { get; init; } = "";

    /// <summary>By Benjamini and Hochberg. Each column's rows are a family, so no other column decides what is significant.</summary>
    public static Association[] Adjusted(IReadOnlyList<Association> rows)
    {
        Association[] adjusted = [.. rows];
        foreach (IGrouping<string, int> family in Enumerable.Range(0, rows.Count).GroupBy(row => rows[row].Column))
        {
            foreach (
                (int row, double pValue) in family.Zip(
                    FalseDiscoveries.Adjust([.. family.Select(row => rows[row].Test.PValue)])
                )
            )
            {
                adjusted[row] = rows[row] with { AdjustedPValue = pValue };
            }
        }

        return adjusted;
    }

    public static void Write(TsvWriter writer, IEnumerable<Association> rows, string firstColumn = "program")
    {
        writer.Row(
            firstColumn,
            "column",
            "level",
            "measure",
            "n",
            "effect",
            "effect_low",
            "effect_high",
            "p",
            "adjusted_p",
            "within"
        );
        foreach (Association row in rows)
        {
            TestResult test = row.Test;
            writer.Row(
                row.Program,
                row.Column,
                row.Level,
                test.Measure,
                test.Units,
                test.Effect,
                test.Lowest,
                test.Highest,
                test.PValue,
                row.AdjustedPValue,
                row.Within
            );
        }
    }
}
