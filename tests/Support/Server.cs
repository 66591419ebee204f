using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.RegularExpressions;

namespace Mssvae.Tests.Support;

/// <summary>A real `mssvae-infer serve` process on a free loopback port.</summary>
public sealed class Server : IDisposable
{
    private readonly ConcurrentQueue<string> _lines = new();

    public Server(string model, params string[] flags)
        : this(Tool.Prepare(Tool.InferPath, ["serve", model, "--port", "0", .. flags])) { }

    public Server(ProcessStartInfo start)
    {
        Process = Process.Start(start);
        Process.ErrorDataReceived += (_, line) => _lines.Enqueue(line.Data ?? "");
        Process.OutputDataReceived += (_, line) => _lines.Enqueue(line.Data ?? "");
        Process.BeginErrorReadLine();
        Process.BeginOutputReadLine();
        Address = WaitForLog(@"gRPC at (https?://[\d.:]+\d)").Groups[1].Value;
    }

    public Process Process { get; }

    public string Address { get; }

    public string Log => string.Join('\n', _lines);

    public Match WaitForLog(string pattern)
    {
        for (var clock = Stopwatch.StartNew(); ; Thread.Sleep(20))
        {
            var over = clock.Elapsed.TotalSeconds > 90 || (Process.HasExited && Process.WaitForExit(Timeout.Infinite));
            if (Regex.Match(Log, pattern) is { Success: true } match)
            {
                return match;
            }

            if (over)
            {
                Process.Kill(entireProcessTree: true);
                Assert.Fail($"No log line matches {pattern}:\n{Log}");
            }
        }
    }

    /// <summary>Stops the server, and fails the test if it logged an error.</summary>
    public void Dispose()
    {
        Process.Kill(entireProcessTree: true);
        Process.WaitForExit();
        Process.Dispose();
        Assert.DoesNotMatch("\"LogLevel\":\"(Error|Critical)\"", Log);
    }
}
