namespace Mssvae.Benchmarks;

internal static class ReadingBenchmarks
{
    public static void Parse(string path)
    {
        var (pandas, clock) = (Measure.Baseline("pandas_read.py", path), Stopwatch.StartNew());
        MatrixReader.Read(path);
        var (first, later) = (clock.Elapsed.TotalSeconds, Measure.Seconds(3, _ => MatrixReader.Read(path)));
        Console.WriteLine(
            $"pandas {pandas:F2} s; ours {first:F2} s with compilation ({pandas / first:F2} times as fast) and {later:F2} s after ({pandas / later:F2})"
        );
    }

    public static void Scale()
    {
        foreach (var cells in new[] { "10000", "100000" })
        {
            using var folder = new TempFolder();
            Tool.Python("anndata", Checkout.File("tests/Benchmarks/make_cells.py"), folder["cells.h5ad"], cells);
            var fit = Measure.Process(
                Tool.TrainPath,
                "fit",
                folder["cells.h5ad"],
                "--group",
                "group",
                "--top-genes",
                "2000",
                "--out",
                folder["model"]
            );
            var embed = Measure.Process(
                Tool.InferPath,
                "embed",
                folder["model"],
                folder["cells.h5ad"],
                "--out",
                folder["factors.tsv"]
            );
            var programs = StoredModel.Load(folder["model"]).Manifest.Programs.Count;
            Console.WriteLine(
                $"{cells} cells: fit {fit.Seconds:F0} s, {fit.Gigabytes:F2} GB, {programs} programs; embed {embed.Seconds:F0} s, {embed.Gigabytes:F2} GB"
            );
        }
    }
}
