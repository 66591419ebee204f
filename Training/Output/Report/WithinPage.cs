using System.Xml.Linq;
using Mssvae.Shared.Tables;
using Mssvae.Training.Findings;
using static Mssvae.Training.Output.Markup;

namespace Mssvae.Training.Output;

/// <summary>Null for one that is not wanted.</summary>
internal sealed record WithinFiles(string? Page, string? Mix, string? Subjects);

/// <summary>For each trait: programs by types of cell, beside the change in their mix.</summary>
internal sealed class WithinPage(StoredModel model, IReadOnlyList<Association> rows, WithinFindings found)
{
    private const string AllCells = "All cells";
    private const int MostFigures = 40;

    public void Write(WithinFiles files, Notices notices)
    {
        if (files.Page is not null)
        {
            Page.Write(
                files.Page,
                Tag(
                    "main",
                    Tag("h1", $"Programs within each {found.Column}"),
                    Method(),
                    rows.Count == 0 ? Tag("p.warning", "No type has subjects enough for a test.") : null,
                    Columns().SelectMany(Section)
                )
            );
        }

        if (files.Mix is not null)
        {
            OutputFile.WriteTsv(
                files.Mix,
                writer => Association.Write(writer, found.Mix, firstColumn: "type"),
                forSpreadsheets: true
            );
        }

        if (files.Subjects is not null && found.Means is not null)
        {
            OutputFile.WriteTsv(files.Subjects, found.Means.Write, forSpreadsheets: true);
        }

        string[] untested = [.. found.Levels.Except(rows.Select(row => row.Within))];
        if (untested.Length > 0 && model.Manifest.Programs.Count > 0)
        {
            notices.Warn($"too few subjects have cells enough for any test within {Phrase.List(untested)}.");
        }

        Columns().Select(InBrief).ToList().ForEach(notices.Info);
        notices.Info(
            files.Page is null ? "For programs by types, give --report." : $"For programs by types, open {files.Page}."
        );
    }

    private static XElement Method() =>
        Note(
            $"Red is higher and blue is lower. A dot marks an adjusted p under {Association.Significance}, over a column's tests in all types. An empty cell had too few subjects. "
                + $"\"{AllCells}\" takes each subject's cells together, so it also moves with their mix."
        );

    private IEnumerable<string> Columns() => rows.Concat(found.Mix).Select(row => row.Column).Distinct();

    private string InBrief(string column)
    {
        string[] Names(IEnumerable<Association> all) =>
            [.. all.Where(row => row.Column == column && row.IsSignificant).Select(row => row.Program).Distinct()];
        static string Listed(string[] names) => names.Length == 0 ? "none" : Phrase.List(names);
        return $"{column}. Programs that change within a type: {Listed(Names(rows))}. Types whose share changes: {Listed(Names(found.Mix))}. "
            + $"Programs that change only in all cells together, as by the mix: {Listed(Names(found.OnlyPooled(rows)))}."
            + (
                HasTooFewSubjects(column)
                    ? " The subjects are too few for even a complete separation to be beyond chance."
                    : ""
            );
    }

    private bool HasTooFewSubjects(string column)
    {
        Association[] own = [.. rows.Where(row => row.Column == column)];
        return !own.Any(row => row.IsSignificant)
            && own.Any(row => row.Test.Measure.Contains("correlation") && Math.Abs(row.Test.Effect) > 0.999);
    }

    // Against a control, each level has rows of its own, and so a figure.
    private IEnumerable<XElement> Section(string column)
    {
        Association[] cells =
        [
            .. found
                .Pooled.Select(row => row with { Within = AllCells })
                .Concat(rows)
                .Where(row => row.Column == column),
        ];
        bool isByLevel = cells.CountBy(row => (row.Program, row.Within)).Any(same => same.Value > 1);
        XElement Figure(IGrouping<string, Association> ofLevel) =>
            Tag(
                "div.scroll",
                isByLevel ? Tag("h3", ofLevel.Key) : null,
                new TraitFigure(model, [.. ofLevel], row => row.Within).Draw(
                    $"{column} {ofLevel.Key} by {found.Column}"
                )
            );
        object?[] Share(Association row) =>
            [
                row.Program,
                TraitSection.Describe(row),
                new Figure(row.Test.Effect, $"{row.Test.Effect:F2} ({row.Test.Lowest:F2} to {row.Test.Highest:F2})"),
                row.Test.Measure,
                new Figure(row.AdjustedPValue, $"{row.AdjustedPValue:0.0e+0}"),
            ];
        return
        [
            Tag("h2", column),
            Tag("p", InBrief(column)),
            .. cells
                .GroupBy(row => isByLevel ? row.Level : "")
                .OrderBy(ofLevel => ofLevel.Min(row => row.Test.PValue))
                .Take(MostFigures)
                .Select(Figure),
            Tag(
                "details",
                Tag("summary", "The mix of types"),
                new ReportTable(
                    "",
                    ["Type", "Its share is", "Effect (95% interval)", "Measure", "Adjusted p"],
                    [.. found.Mix.Where(row => row.Column == column).Select(Share)]
                ).ToHtml()
            ),
        ];
    }
}
