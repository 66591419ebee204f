using System.Diagnostics;

namespace Mssvae.Benchmarks;

internal static class Measure
{
    /// <summary>The median time of some runs, after one to warm up.</summary>
    public static double Seconds(int runs, Action<int> work) =>
        Enumerable
            .Range(0, runs + 1)
            .Select(run =>
            {
                var clock = Stopwatch.StartNew();
                work(run);
                return clock.Elapsed.TotalSeconds;
            })
            .ToArray()
            .Skip(1)
            .Median();

    /// <summary>Wall time and peak memory of a whole process, by GNU time.</summary>
    public static (double Seconds, double Gigabytes) Process(string program, params string[] arguments)
    {
        var figures = Tool.Run("/usr/bin/time", ["-f", "%e %M", program, .. arguments])
            .Succeeded()
            .Errors.Trim()
            .Split('\n')[^1]
            .Split(' ');
        return (double.Parse(figures[0]), double.Parse(figures[1]) * 1024 / 1e9);
    }

    /// <summary>Runs a script of baselines/ on one thread, and returns the number that it prints.</summary>
    public static double Baseline(string script, params string[] arguments)
    {
        Environment.SetEnvironmentVariable("OPENBLAS_NUM_THREADS", "1");
        Environment.SetEnvironmentVariable("OPENBLAS_CORETYPE", null);
        Environment.SetEnvironmentVariable("OPENBLAS_L2_SIZE", null);
        return double.Parse(
            Tool.Python("numpy", [Checkout.File($"tests/Benchmarks/baselines/{script}"), .. arguments])
        );
    }
}
