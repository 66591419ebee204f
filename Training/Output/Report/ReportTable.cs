using System.Xml.Linq;
using Mssvae.Shared.Tables;
using static Mssvae.Training.Output.Markup;

namespace Mssvae.Training.Output;

/// <summary>A number, and how the page shows it.</summary>
/// <param name="Shade">From 0 to 1, for a tinted cell.</param>
internal sealed record Figure(double Value, string Text, double Shade = 0)
{
    public static Figure? Of(double? value, string format) =>
        value is double number ? new Figure(number, number.ToString(format)) : null;
}

internal sealed record AnchorLink(string Text, string Anchor);

/// <summary>
/// A table of the page, which is also a TSV. A cell is null, a string, a <see cref="Figure"/> or a <see
/// cref="AnchorLink"/>.
/// </summary>
internal sealed record ReportTable(string Name, string[] Header, object?[][] Rows)
{
    public XElement ToHtml()
    {
        object? id = Name.Length == 0 ? null : ("id", $"table-{Name}");
        XElement head = Tag("thead", Tag("tr", Header.Select(HeaderCell)));
        XElement body = Tag("tbody", Rows.Select(row => Tag("tr", row.Select(BodyCell))));
        return Tag("div.scroll", Tag("table", id, head, body));
    }

    public void Write(TsvWriter writer)
    {
        writer.Row(Header);
        foreach (object?[] row in Rows)
        {
            writer.Row(row.Select(PlainValue));
        }
    }

    private static object? PlainValue(object? cell) =>
        cell switch
        {
            Figure figure => figure.Value,
            AnchorLink link => link.Text,
            _ => cell,
        };

    private static XElement BodyCell(object? cell) =>
        cell switch
        {
            Figure figure => NumberCell(figure),
            AnchorLink link => Tag("td", Tag("a", ("href", $"#{link.Anchor}"), link.Text)),
            _ => Tag("td", cell),
        };

    private static XElement NumberCell(Figure figure)
    {
        object? tint = figure.Shade > 0 ? ("style", $"background:{Diverging(-0.5 * figure.Shade)}") : null;
        return Tag("td.number", ("data-value", $"{figure.Value}"), tint, figure.Text);
    }

    private XElement HeaderCell(string title, int column)
    {
        bool holdsNumbers = Rows.Any(row => row[column] is Figure);
        return Tag(holdsNumbers ? "th.number" : "th", ("tabindex", "0"), title);
    }
}
