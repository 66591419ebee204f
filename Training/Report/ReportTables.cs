using System.Text.Json;

namespace Mssvae.Training.Report;

/// <summary>The report's tables, from a model and the record of its run.</summary>
internal sealed class ReportTables(StoredModel model, RunRecord run)
{
    private const int TopGenes = 5;

    private ModelManifest Manifest => model.Manifest;

    public static string Anchor(int program) => $"program-{program + 1}";

    public ReportTable Programs()
    {
        double most = run.Programs.SelectMany(facts => facts.VarianceExplained).Max() ?? 1;
        return new(
            "programs",
            [
                "Program",
                "Label",
                "Owner",
                "Genes",
                "Top genes",
                "Stability",
                .. Manifest.Groups.Select(group => $"% {group}"),
            ],
            [
                .. Manifest.Programs.Select(
                    (program, index) =>
                        (object?[])
                            [
                                new Link(program.Name, Anchor(index)),
                                program.Label,
                                program.Owner,
                                Figure.Of(program.Size, "N0"),
                                string.Join(
                                    ", ",
                                    model
                                        .Members[program.Name]
                                        .OrderBy(member => Shared.Genes.GeneIds.IsEnsembl(member.Symbol))
                                        .Take(TopGenes)
                                        .Select(member => member.Symbol)
                                ),
                                Figure.Of(program.Stability, "F2"),
                                .. run.Programs[index]
                                    .VarianceExplained.Select(share =>
                                        share is double value
                                            ? new Figure(
                                                100 * value,
                                                $"{100 * value:F1}",
                                                Math.Sqrt(value / (most + 1e-12))
                                            )
                                            : null
                                    ),
                            ]
                ),
            ]
        );
    }

    public ReportTable Checks() =>
        new(
            "checks",
            ["Program", "Anchor genes", "Library size R²", "Batch R²", "Largest share of one sample", "Caution"],
            [
                .. run.Programs.Select(
                    (facts, index) =>
                        new object?[]
                        {
                            new Link(facts.Name, Anchor(index)),
                            Figure.Of(facts.Anchors, "N0"),
                            Figure.Of(facts.LibraryShare, "F2"),
                            Figure.Of(facts.BatchShare, "F2"),
                            Figure.Of(facts.TopSampleShare, "F2"),
                            string.Join("; ", facts.Warnings()),
                        }
                ),
            ]
        );

    public ReportTable Settings() =>
        new(
            "settings",
            ["Setting", "Value"],
            [
                .. Manifest
                    .Settings.EnumerateObject()
                    .Select(setting =>
                        new object?[] { setting.Name, JsonSerializer.Serialize(setting.Value).Trim('"') }
                    ),
                .. Manifest.Inputs.Select(input => new object?[] { input.Name, $"SHA-256 {input.Sha256}" }),
            ]
        );

    /// <summary>The numbers behind the figures.</summary>
    public ReportTable[] OfFigures() =>
        [
            new(
                "activity",
                ["program", "group", "p5", "p25", "median", "p75", "p95"],
                [
                    .. run.Programs.SelectMany(facts =>
                        Manifest
                            .Groups.Zip(facts.Activity)
                            .Where(group => group.Second.Length > 0)
                            .Select(group => (object?[])[facts.Name, group.First, .. group.Second])
                    ),
                ]
            ),
            new(
                "curves",
                ["program", "gene", "factor", "fitted"],
                [
                    .. run.Programs.SelectMany(facts =>
                        facts.Curves.SelectMany(curve =>
                            facts.Grid.Zip(curve.Fitted, (score, value) =>
                                new object?[] { facts.Name, curve.Symbol, score, value }
                            )
                        )
                    ),
                ]
            ),
            new(
                "training",
                ["step", "training_elbo", "held_out_elbo"],
                [
                    .. run.History.Select(point =>
                        new object?[]
                        {
                            point.Step,
                            point.Training,
                            Manifest.Fit.HeldOutSamples > 0 ? point.HeldOut : null,
                        }
                    ),
                ]
            ),
            new("preprocessing", ["note"], [.. run.Notices.Select(notice => new object?[] { notice })]),
        ];
}
