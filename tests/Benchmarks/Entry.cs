namespace Mssvae.Benchmarks;

internal static class Entry
{
    private const string Usage = """
        usage: dotnet run -c Release --project tests/Benchmarks -- COMMAND
          replicates gaussian|rna N   scores of the default fit over N simulations
          speed                       one step and a whole fit, beside the paper's recipe in PyTorch
          parse MATRIX                reading a TSV, beside pandas
          scale CELLS [CHECKOUT]      fit and embed an atlas, beside an earlier checkout's Release build
          service MODEL MATRIX        throughput and latency
            [CHECKOUT ITS_MODEL]      beside an earlier checkout's Release build
          embed MODEL MATRIX CHECKOUT ITS_MODEL
                                      `embed` with all genes and with four fifths, beside that build
          graph MODEL MATRIX          score.onnx on the CPU, beside the kernels
          soak MODEL MATRIX           64 clients for 5 minutes, with reloads under way
        """;

    private static int Main(string[] arguments)
    {
        Action run = arguments switch
        {
            ["replicates", var kind, var count] => () => FitBenchmarks.Replicates(kind, int.Parse(count)),
            ["speed"] => FitBenchmarks.Speed,
            ["parse", var matrix] => () => ReadingBenchmarks.Parse(Path.GetFullPath(matrix)),
            ["scale", var cells] => () => AtlasBenchmark.Run(cells, earlierCheckout: null),
            ["scale", var cells, var checkout] => () => AtlasBenchmark.Run(cells, checkout),
            ["service", var model, var matrix] => () =>
                Console.WriteLine(
                    string.Join(
                        '\n',
                        new ServiceBenchmarks(Path.GetFullPath(model), matrix).Speed(Tool.InferPath).Result
                    )
                ),
            ["service", var model, var matrix, var checkout, var earlierModel] => () =>
                ServiceBenchmarks.Compare(model, matrix, checkout, earlierModel),
            ["embed", var model, var matrix, var checkout, var earlierModel] => () =>
                EmbedBenchmark.Compare(model, matrix, checkout, earlierModel),
            ["graph", var model, var matrix] => () => GraphBenchmark.Compare(model, matrix),
            ["soak", var model, var matrix] => () => new ServiceBenchmarks(model, matrix).Soak(minutes: 5).Wait(),
            _ => null,
        };
        (run ?? (() => Console.Error.WriteLine(Usage)))();
        return run is null ? 2 : 0;
    }
}
