namespace Mssvae.Benchmarks;

internal static class Entry
{
    private const string Usage = """
        usage: dotnet run -c Release --project tests/Benchmarks -- COMMAND
          replicates gaussian|rna N   scores of the default fit over N simulations
          speed                       one step and a whole fit, beside the paper's recipe in PyTorch
        """;

    private static int Main(string[] arguments)
    {
        Action run = arguments switch
        {
            ["replicates", var kind, var count] => () => FitBenchmarks.Replicates(kind, int.Parse(count)),
            ["speed"] => FitBenchmarks.Speed,
            _ => null,
        };
        (run ?? (() => Console.Error.WriteLine(Usage)))();
        return run is null ? 2 : 0;
    }
}
