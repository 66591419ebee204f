using Mssvae.Shared.Tables;

namespace Mssvae.Shared.Models;

/// <summary>Whether a group has a program.</summary>
public enum Presence
{
    /// <summary>The group is too small to tell, or the program's strength there is between the two others.</summary>
    Unsure,
    Yes,
    No,
}

/// <summary>A row of presence.tsv: one program in one group.</summary>
/// <param name="Strength">The program's variance in the group, over that in the group where it is surest.</param>
/// <param name="Lowest">The lower end of the strength's 95% interval.</param>
public sealed record ProgramPresence(
    string Program,
    string Group,
    Presence Present,
    double Strength,
    double Lowest,
    double Highest
)
{
    internal const string NotMeasured = "not measured";

    /// <summary>The share of the program's effect sizes that lies on genes that the group measured.</summary>
    internal double Measured { get; init; } = 1;

    /// <summary>Why the answer is unsure, where that is not the number of samples.</summary>
    internal string Reason { get; init; } = "";

    /// <summary>How many of the group's samples carry the program. NaN if they were not counted, as is the next.</summary>
    internal double Carriers { get; init; } = double.NaN;

    /// <summary>The effective number of subjects among those.</summary>
    internal double Subjects { get; init; } = double.NaN;

    /// <summary>Where something was not measured, two more columns say how much.</summary>
    public static void Write(TsvWriter writer, IEnumerable<ProgramPresence> rows)
    {
        ProgramPresence[] all = [.. rows];
        bool hasGaps = all.Any(row => row.Measured < 1 || row.Reason.Length > 0);
        string[] ofGaps = hasGaps ? ["measured", "reason"] : [];
        writer.Row([
            "program",
            "group",
            "present",
            "strength",
            "strength_low",
            "strength_high",
            .. ofGaps,
            "carriers",
            "subjects",
        ]);
        foreach (ProgramPresence row in all)
        {
            object[] gaps = hasGaps ? [row.Measured, row.Reason] : [];
            writer.Row([
                row.Program,
                row.Group,
                Phrase.Of(row.Present),
                row.Strength,
                row.Lowest,
                row.Highest,
                .. gaps,
                row.Carriers,
                row.Subjects,
            ]);
        }
    }

    public static ProgramPresence[] Read(TsvTable table)
    {
        string[] groups = table.Text("group");
        string[] answers = table.Text("present");
        double[] strengths = table.Numbers("strength");
        double[] lowest = table.Numbers("strength_low");
        double[] highest = table.Numbers("strength_high");
        bool hasGaps = table.Header.Contains("measured");
        double[]? measured = hasGaps ? table.Numbers("measured") : null;
        string[]? reasons = hasGaps ? table.Text("reason") : null;

        double[]? Counted(string column) => table.Header.Contains(column) ? table.Numbers(column) : null;
        (double[]? carriers, double[]? subjects) = (Counted("carriers"), Counted("subjects"));

        // An answer that a later release adds reads as unsure.
        Presence Answer(int row) =>
            Enum.GetValues<Presence>().FirstOrDefault(answer => Phrase.Of(answer) == answers[row]);
        return [.. table.Names().Select(Row)];

        ProgramPresence Row(string program, int row) =>
            new(program, groups[row], Answer(row), strengths[row], lowest[row], highest[row])
            {
                Measured = measured?[row] ?? 1,
                Reason = reasons?[row] ?? "",
                Carriers = carriers?[row] ?? double.NaN,
                Subjects = subjects?[row] ?? double.NaN,
            };
    }
}
