using System.Xml.Linq;
using Mssvae.Shared.Tables;
using static Mssvae.Training.Report.Markup;

namespace Mssvae.Training.Report;

/// <summary>A number, and how the page shows it.</summary>
/// <param name="Shade">From 0 to 1, for a tinted cell.</param>
internal sealed record Figure(double Value, string Text, double Shade = 0)
{
    public static Figure? Of(double? value, string format) =>
        value is double number ? new Figure(number, number.ToString(format)) : null;
}

internal sealed record Link(string Text, string Anchor);

/// <summary>A table of the page, which is also a TSV. A cell is null, a string, a <see cref="Figure"/> or a <see cref="Link"/>.</summary>
internal sealed record ReportTable(string Name, string[] Header, object?[][] Rows)
{
    public XElement ToHtml() =>
        Tag(
            "div.scroll",
            Tag(
                "table",
                Name.Length == 0 ? null : ("id", $"table-{Name}"),
                Tag(
                    "thead",
                    Tag(
                        "tr",
                        Header.Select(
                            (title, column) =>
                                Tag(
                                    Rows.Any(row => row[column] is Figure) ? "th.number" : "th",
                                    ("tabindex", "0"),
                                    title
                                )
                        )
                    )
                ),
                Tag(
                    "tbody",
                    Rows.Select(row =>
                        Tag(
                            "tr",
                            row.Select(cell =>
                                cell switch
                                {
                                    Figure figure => Tag(
                                        "td.number",
                                        ("data-value", $"{figure.Value}"),
                                        figure.Shade > 0
                                            ? ("style", $"background:{Diverging(-0.5 * figure.Shade)}")
                                            : null,
                                        figure.Text
                                    ),
                                    Link link => Tag("td", Tag("a", ("href", $"#{link.Anchor}"), link.Text)),
                                    _ => Tag("td", cell),
                                }
                            )
                        )
                    )
                )
            )
        );

    public void Write(TsvWriter writer)
    {
        writer.Row(Header);
        Array.ForEach(Rows, row => writer.Row(
                row.Select(cell =>
                    cell switch
                    {
                        Figure figure => figure.Value,
                        Link link => link.Text,
                        _ => cell,
                    }
                )
            ));
    }
}
