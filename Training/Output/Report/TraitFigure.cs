using System.Xml.Linq;
using Mssvae.Training.Findings;
using static Mssvae.Training.Output.Markup;

namespace Mssvae.Training.Output;

/// <summary>Programs by traits or by types of cell, with each cell coloured by its effect.</summary>
internal sealed class TraitFigure(
    StoredModel model,
    IReadOnlyList<Association> associations,
    Func<Association, string> columnOf
)
{
    private const int MostColumns = 24;
    private const double Left = 370;
    private const double Top = 24;
    private const double ColumnWidth = 104;
    private const double RowHeight = 18;
    private const int LettersInCell = 14;

    // Where a sheet has more, those with the surest associations.
    private readonly string[] _columns =
    [
        .. associations
            .Select(columnOf)
            .Intersect(associations.OrderBy(row => row.Test.PValue).Select(columnOf).Distinct().Take(MostColumns)),
    ];

    private readonly ILookup<string, Association> _byProgram = associations.ToLookup(row => row.Program);

    public XElement Draw(string description) =>
        Svg(
            Left + (_columns.Length * ColumnWidth),
            Top + (model.Manifest.Programs.Count * RowHeight),
            description,
            _columns.Select(
                (column, position) =>
                    Text(Left + (position * ColumnWidth) + 2, Top - 7, Phrase.Shorten(column, LettersInCell + 2))
            ),
            model.Manifest.Programs.Select(Row)
        );

    private static XElement Cell(Association row, double x, double y)
    {
        TestResult test = row.Test;
        bool isSignificant = row.IsSignificant;
        string tip =
            $"{row.Program} is {TraitSection.Describe(row)}: {test.Measure} {test.Effect:F2} ({test.Lowest:F2} to "
            + $"{test.Highest:F2}), adjusted p {row.AdjustedPValue:0.#e+0}";

        // A rare category reaches a large effect by chance, so what is not significant stays pale.
        double shade = Math.Clamp(test.Effect, -1, 1) * (isSignificant ? 0.6 : 0.12);
        string level = row.Level.Length > 0 ? Phrase.Shorten(row.Level, LettersInCell) : $"{test.Effect:+0.00;−0.00}";
        return Tag(
            "g",
            Tag("title", tip),
            Box(x, y, ColumnWidth - 3, RowHeight - 2, Diverging(shade)),
            isSignificant ? Text(x + 4, y + 12, $"• {level}") : null
        );
    }

    private XElement Row(ProgramSummary program, int index)
    {
        double y = Top + (index * RowHeight);
        XElement name = Text(Left - 8, y + 12.5, Phrase.Shorten($"{program.Name} · {program.Label}", 56), "end");
        IEnumerable<Association> shown = _byProgram[program.Name].Where(row => _columns.Contains(columnOf(row)));
        return Tag(
            "g",
            Tag("a", ("href", $"#{ReportTables.Anchor(index)}"), name),
            shown.Select(row => Cell(row, Left + (Array.IndexOf(_columns, columnOf(row)) * ColumnWidth), y))
        );
    }
}
