using System.Diagnostics;

namespace Mssvae.Shared;

/// <summary>What a run decided or dropped: shown as it happens, and kept for the report.</summary>
public sealed class Notices(TextWriter? output = null)
{
    private static readonly TimeSpan ProgressInterval = TimeSpan.FromSeconds(5);

    private readonly Stopwatch _sinceOutput = Stopwatch.StartNew();
    private readonly List<string> _lines = [];

    public IReadOnlyList<string> Lines => _lines;

    public void Info(string message) => Add(message);

    public void Warn(string message) => Add($"Warning: {message}");

    /// <summary>Says how far a long stage is, if nothing has been said for some seconds. It is not kept.</summary>
    public void Progress(string stage, long done, long total)
    {
        if (_sinceOutput.Elapsed >= ProgressInterval)
        {
            _sinceOutput.Restart();
            output?.WriteLine($"{stage}: {100 * done / Math.Max(1, total)}%");
        }
    }

    /// <summary>Passes the items through, with <see cref="Progress"/>.</summary>
    public IEnumerable<T> Counting<T>(string stage, IEnumerable<T> items, long total)
    {
        long done = 0;
        foreach (T item in items)
        {
            Progress(stage, done++, total);
            yield return item;
        }
    }

    private void Add(string line)
    {
        line = Phrase.Printable(line);
        if (!_lines.Contains(line))
        {
            _lines.Add(line);
            output?.WriteLine(line);
        }
    }
}
