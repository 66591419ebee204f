using System.Text.Json;
using Mssvae.Shared.Genes;
using Mssvae.Training.Findings;
using Mssvae.Training.Fitting;

namespace Mssvae.Training.Output;

/// <summary>The report's tables, from a model and the record of its run.</summary>
internal sealed class ReportTables(StoredModel model, RunRecord run)
{
    private const int TopGenes = 5;

    private ModelManifest Manifest => model.Manifest;

    public static string Anchor(int program) => $"program-{program + 1}";

    public ReportTable Programs()
    {
        IEnumerable<string> shareTitles = Manifest.Groups.Select(group => $"% {group}");
        string[] header =
        [
            "Program",
            "Label",
            "Owner",
            "Genes",
            "Top genes",
            "Stability",
            .. shareTitles,
            "Deviance %",
        ];
        double largestShare = run.Programs.SelectMany(facts => facts.VarianceExplained).Max() ?? 1;
        object?[][] rows = [.. Manifest.Programs.Select((program, index) => ProgramRow(program, index, largestShare))];
        return new ReportTable("programs", header, rows);
    }

    public ReportTable Checks() =>
        new(
            "checks",
            ["Program", "Anchor genes", "Library size R²", "Batch R²", "Largest share of one sample", "Caution"],
            [.. run.Programs.Select(CheckRow)]
        );

    public ReportTable Measured()
    {
        object?[] Row(ProgramSummary program, int index) =>
            [
                new AnchorLink(program.Name, Anchor(index)),
                program.Label,
                .. model
                    .Presence[program.Name]
                    .Select(cell => new Figure(
                        100 * cell.Measured,
                        $"{100 * cell.Measured:F0}",
                        Shade: 1 - cell.Measured
                    )),
            ];
        return new ReportTable(
            "measured",
            ["Program", "Label", .. Manifest.Groups],
            [.. Manifest.Programs.Select(Row)]
        );
    }

    public ReportTable SharedReads() =>
        new(
            "shared_reads",
            ["Genes that only share reads"],
            [.. run.SharingReads.Select(symbols => new object?[] { string.Join(", ", symbols) })]
        );

    public ReportTable Settings() => new("settings", ["Setting", "Value"], [.. SettingRows()]);

    /// <summary>The numbers behind the figures.</summary>
    public ReportTable[] OfFigures() =>
        [
            new(
                "activity",
                ["program", "group", "p5", "p25", "median", "p75", "p95"],
                [.. run.Programs.SelectMany(ActivityRows)]
            ),
            new("curves", ["program", "gene", "factor", "fitted"], [.. run.Programs.SelectMany(CurveRows)]),
            new("training", ["step", "training_elbo", "held_out_elbo"], [.. run.History.Select(TrainingRow)]),
            new("preprocessing", ["note"], [.. run.Notices.Select(notice => new object?[] { notice })]),
        ];

    private object?[] ProgramRow(ProgramSummary program, int index, double largestShare) =>
        [
            new AnchorLink(program.Name, Anchor(index)),
            program.Label,
            program.Owner,
            Figure.Of(program.Size, "N0"),
            TopSymbols(program),
            Figure.Of(program.Stability, "F2"),
            .. run.Programs[index].VarianceExplained.Select(share => ShadedPercentage(share, largestShare)),
            ShadedPercentage(run.Programs[index].DevianceShare, largestShare),
        ];

    // Genes that have a symbol come before those with only an identifier.
    private string TopSymbols(ProgramSummary program)
    {
        IEnumerable<string> symbols = model.Members[program.Name].Select(member => member.Symbol);
        return string.Join(", ", symbols.OrderBy(GeneIds.IsEnsembl).Take(TopGenes));
    }

    private static Figure? ShadedPercentage(double? share, double largestShare)
    {
        if (share is null)
        {
            return null;
        }

        double percentage = 100 * share.Value;
        double shade = Math.Sqrt(share.Value / (largestShare + 1e-12));
        return new Figure(percentage, $"{percentage:F1}", shade);
    }

    private static object?[] CheckRow(ProgramFacts facts, int index) =>
        [
            new AnchorLink(facts.Name, Anchor(index)),
            Figure.Of(facts.Anchors, "N0"),
            Figure.Of(facts.LibraryShare, "F2"),
            Figure.Of(facts.BatchShare, "F2"),
            Figure.Of(facts.TopSample.Length > 0 ? facts.TopSampleShare : null, "F2"),
            string.Join("; ", facts.Warnings()),
        ];

    private IEnumerable<object?[]> SettingRows()
    {
        foreach (JsonProperty setting in Manifest.Settings.EnumerateObject())
        {
            string value = JsonSerializer.Serialize(setting.Value).Trim('"');
            yield return [setting.Name, value];
        }

        foreach (InputFile input in Manifest.Inputs)
        {
            yield return [input.Name, $"SHA-256 {input.Sha256}"];
        }
    }

    private IEnumerable<object?[]> ActivityRows(ProgramFacts facts)
    {
        foreach ((string group, double[] quantiles) in Manifest.Groups.Zip(facts.Activity))
        {
            if (quantiles.Length > 0)
            {
                yield return [facts.Name, group, .. quantiles];
            }
        }
    }

    private static IEnumerable<object?[]> CurveRows(ProgramFacts facts)
    {
        foreach (GeneCurve curve in facts.Curves)
        {
            foreach ((double score, double fitted) in facts.Grid.Zip(curve.Fitted))
            {
                yield return [facts.Name, curve.Symbol, score, fitted];
            }
        }
    }

    private object?[] TrainingRow(ElboPoint point)
    {
        double? heldOut = Manifest.Fit.HeldOutSamples > 0 ? point.HeldOut : null;
        return [point.Step, point.Training, heldOut];
    }
}
