namespace Mssvae.Benchmarks;

/// <summary>Time, memory and programs found on the atlas of make_cells.py.</summary>
internal static class AtlasBenchmark
{
    public static void Run(string cells, string earlierCheckout)
    {
        using var folder = new TempFolder();
        Tool.Python("anndata", Checkout.File("tests/Benchmarks/make_cells.py"), folder.Root, cells);
        var now = FitAndEmbed(folder, "this build", Checkout.Root);
        if (earlierCheckout is not null)
        {
            var earlier = FitAndEmbed(folder, "earlier", earlierCheckout);
            Console.WriteLine($"ratios of time: fit {now.Fit / earlier.Fit:F2}, embed {now.Embed / earlier.Embed:F2}");
        }
    }

    private static (double Fit, double Embed) FitAndEmbed(TempFolder folder, string name, string checkout)
    {
        var (matrix, model) = (folder["cells.h5ad"], folder[name]);
        var fit = Measure.Process(
            Checkout.Built("Training", "mssvae-train", checkout),
            "fit",
            matrix,
            "--group",
            "group",
            "--out",
            model
        );
        var embed = Measure.Process(
            Checkout.Built("Inference", "mssvae-infer", checkout),
            "embed",
            model,
            matrix,
            "--group",
            "group",
            "--out",
            folder["factors.tsv"]
        );

        var truth = Programs(folder["truth.gmt"]);
        var found = Programs(Path.Combine(model, ModelFiles.Programs));
        var right = truth.Count(wanted =>
            found.Any(program => program.Owner == wanted.Owner && AreAlike(program.Genes, wanted.Genes))
        );
        var extra = found.Count(program => !truth.Any(wanted => AreAlike(program.Genes, wanted.Genes)));
        Console.WriteLine(
            $"{name}: {right} of {truth.Length} programs and {extra} extra; fit {fit.Seconds:F0} s, "
                + $"{fit.Gigabytes:F2} GB; "
                + $"embed {embed.Seconds:F1} s, {embed.Gigabytes:F2} GB"
        );
        return (fit.Seconds, embed.Seconds);
    }

    private static bool AreAlike(string[] left, string[] right) =>
        2 * left.Intersect(right).Count() >= left.Union(right).Count();

    private static (string Owner, string[] Genes)[] Programs(string gmt) =>
        [
            .. File.ReadLines(gmt)
                .Select(line => line.Split('\t'))
                .Select(cells => (cells[0][..cells[0].LastIndexOf('_')], cells[2..])),
        ];
}
