using System.Diagnostics;

namespace Mssvae.Benchmarks;

internal static class ReadingBenchmarks
{
    public static void Parse(string path)
    {
        var (pandas, clock) = (Measure.Baseline("pandas_read.py", path), Stopwatch.StartNew());
        MatrixReader.Read(path);
        var (first, later) = (clock.Elapsed.TotalSeconds, Measure.Seconds(3, _ => MatrixReader.Read(path)));
        Console.WriteLine(
            $"pandas {pandas:F2} s; ours {first:F2} s with compilation ({pandas / first:F2} times as fast) and "
                + $"{later:F2} s after ({pandas / later:F2})"
        );
    }
}
