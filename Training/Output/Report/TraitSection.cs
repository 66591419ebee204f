using System.Text.Json;
using System.Xml.Linq;
using Mssvae.Training.Findings;
using static Mssvae.Training.Output.Markup;

namespace Mssvae.Training.Output;

/// <summary>The programs against the sheet's columns, and the map of the samples.</summary>
internal sealed class TraitSection(StoredModel model, RunRecord run)
{
    private const int ListedAssociations = 12;

    public IEnumerable<XElement?> Build() =>
        run.Traits is { } traits && model.Manifest.Programs.Count > 0
            ? [.. Associations(traits), .. Map(traits.Map)]
            : [];

    /// <summary>The significant ones, the surest first.</summary>
    public static IEnumerable<Association> Significant(TraitFindings? traits) =>
        (traits?.Associations ?? []).Where(row => row.IsSignificant).OrderBy(row => row.Test.PValue);

    /// <summary>The columns of several categories that most programs go with, as a cell type does. That is no news.</summary>
    public static string[] Kinds(TraitFindings? traits) =>
        [
            .. (traits?.Associations ?? [])
                .GroupBy(row => row.Column)
                .Where(rows =>
                    rows.DistinctBy(row => row.Level).Count() > 2
                    && 2 * rows.Count(row => row.IsSignificant) > rows.Count()
                )
                .Select(rows => rows.Key),
        ];

    public static string Describe(Association row)
    {
        string direction = row.Test.Effect > 0 ? "higher" : "lower";
        string condition = row.Level.Length > 0 ? $"where {row.Column} is {row.Level}" : $"with {row.Column}";
        return $"{direction} {condition}";
    }

    private static XElement Choice(string id, string label) => Tag("label", label, Tag("select", ("id", id)));

    private static XElement? Caution(string text, IReadOnlyList<string> columns) =>
        columns.Count == 0 ? null : Tag("p.warning", $"{text}: {string.Join(", ", columns)}.");

    private XElement?[] Associations(TraitFindings traits)
    {
        Association[] tested = [.. traits.Associations.Where(row => !traits.RestatingGroups.Contains(row.Column))];
        if (tested.Length == 0)
        {
            return [];
        }

        string unit = traits.Subjects is int subjects
            ? $"Each of the {subjects:N0} subjects counts once."
            : "Each sample counts as a subject of its own; if several come from one person, fit with --subject.";
        string[] kinds = Kinds(traits);
        object?[][] rows =
        [
            .. Significant(traits).OrderBy(row => kinds.Contains(row.Column)).Take(ListedAssociations).Select(Row),
        ];
        return
        [
            Tag("h2", ("id", "traits"), "What the programs go with"),
            Note(
                "Red is higher with the trait, or in the named category, and blue is lower. A dot marks an adjusted "
                    + "p under "
                    + $"{Association.Significance}, over {(run.AdjustsByColumn ? "its column's" : "all")} tests. {unit} Each "
                    + "column but the group is tested within the groups, and alone, so one can stand in for another."
            ),
            Caution(Findings.Associations.Restatement, traits.RestatingGroups),
            Caution("Censored times mislead as plain numbers, and need `associate --survival`", traits.CensoredTimes),
            Tag(
                "div.scroll",
                new TraitFigure(model, tested, row => row.Column).Draw("Association of each program with each trait")
            ),
            rows.Length == 0
                ? Tag(
                    "p",
                    model.Signatures.Count == 0
                        ? "No association is significant."
                        : "No program goes with any column. What sets the groups apart is in their signatures."
                )
                : new ReportTable(
                    "",
                    ["Program", "Label", "Is", "Effect (95% interval)", "Measure", "Adjusted p"],
                    rows
                ).ToHtml(),
        ];
    }

    private object?[] Row(Association row)
    {
        int program = model.Manifest.Programs.IndicesWhere(program => program.Name == row.Program)[0];
        TestResult test = row.Test;
        return
        [
            new AnchorLink(row.Program, ReportTables.Anchor(program)),
            model.Manifest.Programs[program].Label,
            Describe(row),
            new Figure(test.Effect, $"{test.Effect:F2} ({test.Lowest:F2} to {test.Highest:F2})"),
            test.Measure,
            new Figure(row.AdjustedPValue, $"{row.AdjustedPValue:0.0e+0}"),
        ];
    }

    // The page's script draws it. As an attribute, the data stays text whatever names it holds.
    private XElement[] Map(SampleMap map)
    {
        Dictionary<string, string> labels = model.Manifest.Programs.ToDictionary(
            program => program.Name,
            program => program.Label
        );
        MapSeries Labelled(MapSeries axis) =>
            labels.TryGetValue(axis.Name, out string? label) ? axis with { Name = $"{axis.Name} · {label}" } : axis;
        string data = JsonSerializer.Serialize(map with { Axes = [.. map.Axes.Select(Labelled)] }, RunRecord.Compact);

        int all = run.Samples;
        string drawn =
            map.Samples.Count < all
                ? $"{map.Samples.Count:N0} of the {all:N0} samples, drawn evenly from the groups. "
                : "";
        return
        [
            Tag("h2", "Map of the samples"),
            Tag("p.choices", Choice("map-x", "Across"), Choice("map-y", "Up"), Choice("map-colour", "Colour")),
            Tag(
                "div.map",
                ("id", "map"),
                ("data-map", data),
                Tag("svg", ("role", "img"), ("aria-label", "Map of the samples")),
                Tag("ul.legend")
            ),
            Note(
                $"{drawn}The overview is the first two principal components of the scores and the signatures. Those were "
                    + "learnt from these samples, and part new ones less cleanly. A group's own program "
                    + "shows only that group. Hover over a dot for its sample."
            ),
        ];
    }
}
