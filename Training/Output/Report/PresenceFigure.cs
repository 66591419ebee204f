using System.Xml.Linq;
using Mssvae.Shared.CommandLine;
using static Mssvae.Training.Output.Markup;

namespace Mssvae.Training.Output;

/// <summary>Programs by groups. Each cell has a bar for the program's strength there, with its interval.</summary>
internal sealed class PresenceFigure(StoredModel model, IReadOnlyList<string> headings)
{
    private const double Left = 370;
    private const double RoomForColumns = 780;
    private const double WidestColumn = 130;
    private const double NarrowestColumn = 26;
    private const double RowHeight = 18;
    private const double PixelsPerLetter = 6.5;

    // The strength at a cell's right edge, so that the strongest group's interval has room.
    private const double FullScale = 1.5;

    private IReadOnlyList<string> Groups => model.Manifest.Groups;

    private double ColumnWidth => Math.Clamp(RoomForColumns / Groups.Count, NarrowestColumn, WidestColumn);

    private bool TurnsHeadings => headings.Max(text => text.Length) * PixelsPerLetter > ColumnWidth;

    private double Top => TurnsHeadings ? 115 : 44;

    public XElement Draw()
    {
        // What sets the groups apart comes first.
        (int Index, ProgramSummary Program)[] rows =
        [
            .. model
                .Manifest.Programs.Index()
                .OrderBy(entry => entry.Item.IsShared)
                .ThenBy(entry => model.Presence[entry.Item.Name].All(cell => cell.Present != Presence.No)),
        ];
        return Svg(
            Left + (Groups.Count * ColumnWidth) + 60,
            Top + (rows.Length * RowHeight),
            "Presence of each program in each group",
            Legend(),
            headings.Select(ColumnHeading),
            rows.Select((row, position) => Row(row.Program, row.Index, Top + (position * RowHeight)))
        );
    }

    private static (string Ground, string Bar) Colours(Presence answer) =>
        answer switch
        {
            Presence.Yes => ("#dfebf6", "#6fa3d2"),
            Presence.No => ("#ffffff", "#c5ccd8"),
            _ => ("#fff3d6", "#efc36b"),
        };

    private static IEnumerable<XElement> Legend()
    {
        foreach ((int position, Presence answer) in new[] { Presence.Yes, Presence.No, Presence.Unsure }.Index())
        {
            double x = 10 + (position * 70);
            yield return Box(x, 6, 14, 14, Colours(answer).Bar);
            yield return Text(x + 19, 17, answer.Spelling());
        }
    }

    private XElement ColumnHeading(string heading, int column)
    {
        double x = Left + (column * ColumnWidth);
        return TurnsHeadings ? Text(x + 10, Top - 5, heading, turn: -40) : Text(x, Top - 6, heading);
    }

    private XElement Row(ProgramSummary program, int index, double y)
    {
        string doubt = program.Stability < Trust.LeastStability ? " (unstable)" : "";
        string name = Phrase.Shorten($"{program.Name} · {program.Label}", 56 - doubt.Length) + doubt;
        return Tag(
            "g",
            Tag("a", ("href", $"#{ReportTables.Anchor(index)}"), Text(Left - 8, y + 12.5, name, "end")),
            model.Presence[program.Name].Select((cell, column) => Cell(cell, Left + (column * ColumnWidth), y))
        );
    }

    private XElement Cell(ProgramPresence cell, double x, double y)
    {
        const double Height = RowHeight - 2;
        double width = ColumnWidth - 4;
        double Length(double strength) => double.IsNaN(strength) ? 0 : width * Math.Min(1, strength / FullScale);
        (string ground, string bar) = Colours(cell.Present);
        string measured = double.IsNaN(cell.Strength)
            ? "not measured"
            : $"strength {cell.Strength:F2} ({cell.Lowest:F2} to {cell.Highest:F2})";
        string tip = $"{cell.Program} in {cell.Group}: {cell.Present.Spelling()}, {measured}";
        tip += cell.Measured < 1 ? $"; the group measured {Phrase.Percent(cell.Measured)} of the program" : "";

        tip += cell.Carriers > 0 ? $"; {cell.Carriers:N0} carriers, of {cell.Subjects:0.#} subjects in effect" : "";

        // The answer is not left to colour alone.
        string mark = cell.Present == Presence.No ? "no" : (cell.Reason.Length > 0 ? "n/a" : "?");
        return Tag(
            "g",
            Tag("title", tip),
            Box(x, y, width, Height, ground),
            Box(x, y, Length(cell.Strength), Height, bar),
            Line(x + Length(cell.Lowest), y + (Height / 2), x + Length(cell.Highest), y + (Height / 2), "interval"),
            cell.Present == Presence.Yes ? null : Text(x + width - 3, y + 12, mark, "end.tick")
        );
    }
}
