namespace Mssvae.Benchmarks;

internal static class Entry
{
    private const string Usage = """
        usage: dotnet run -c Release --project tests/Benchmarks -- COMMAND
          replicates gaussian|rna N   scores of the default fit over N simulations
          speed                       one step and a whole fit, beside the paper's recipe in PyTorch
          parse MATRIX                reading a TSV, beside pandas
          scale                       fit and embed at 10,000 and 100,000 sparse cells
          service MODEL MATRIX        throughput and latency, beside the graphs run in process
          soak MODEL MATRIX           64 clients for 5 minutes, with reloads under way
        """;

    private static int Main(string[] arguments)
    {
        Action run = arguments switch
        {
            ["replicates", var kind, var count] => () => FitBenchmarks.Replicates(kind, int.Parse(count)),
            ["speed"] => FitBenchmarks.Speed,
            ["parse", var matrix] => () => ReadingBenchmarks.Parse(Path.GetFullPath(matrix)),
            ["scale"] => ReadingBenchmarks.Scale,
            ["service", var model, var matrix] => () =>
                new ServiceBenchmarks(Path.GetFullPath(model), matrix).Speed().Wait(),
            ["soak", var model, var matrix] => () => new ServiceBenchmarks(model, matrix).Soak(minutes: 5).Wait(),
            _ => null,
        };
        (run ?? (() => Console.Error.WriteLine(Usage)))();
        return run is null ? 2 : 0;
    }
}
