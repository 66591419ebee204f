namespace Mssvae.Shared;

/// <summary>What a run decided or dropped: shown as it happens, and kept for the report.</summary>
public sealed class Notices(TextWriter? output = null)
{
    private readonly List<string> _lines = [];

    public IReadOnlyList<string> Lines => _lines;

    public void Info(string message) => Add(message);

    public void Warn(string message) => Add($"Warning: {message}");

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
