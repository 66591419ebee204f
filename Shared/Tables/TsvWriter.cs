using System.Buffers;
using System.Text;

namespace Mssvae.Shared.Tables;

/// <summary>Writes tab-separated rows. A null or NaN is an empty cell, and a float keeps all its digits.</summary>
/// <param name="forSpreadsheets">Puts an apostrophe before text that a spreadsheet would run as a formula.</param>
public sealed class TsvWriter(Stream stream, bool forSpreadsheets = false) : IDisposable
{
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create("\"\t\r\n");
    private readonly StreamWriter _writer = new(stream, new UTF8Encoding(false), 1 << 16, leaveOpen: true);
    private bool _rowStarted;

    public static bool LooksLikeFormula(string text) =>
        text.TrimStart(' ') is ['=' or '+' or '-' or '@' or '\t' or '\r', ..];

    public void Row(params IEnumerable<object?> cells)
    {
        foreach (object? cell in cells)
        {
            Cell(cell);
        }

        EndRow();
    }

    public void Cell(object? cell)
    {
        Separate();
        switch (cell)
        {
            case null or float.NaN or double.NaN:
                break;
            case string text:
                WriteText(text);
                break;
            case double number:
                _writer.Write(number.ToString("G6"));
                break;
            default:
                _writer.Write(cell);
                break;
        }
    }

    public void Cells(ReadOnlySpan<float> values)
    {
        Span<char> digits = stackalloc char[32];
        foreach (float value in values)
        {
            Separate();

            // Adding zero turns -0 into 0.
            if (!float.IsNaN(value) && (value + 0f).TryFormat(digits, out int length))
            {
                _writer.Write(digits[..length]);
            }
        }
    }

    public void EndRow()
    {
        _writer.Write('\n');
        _rowStarted = false;
    }

    public void Dispose() => _writer.Dispose();

    private void WriteText(string text)
    {
        if (forSpreadsheets && LooksLikeFormula(text))
        {
            text = $"'{text}";
        }

        if (text.AsSpan().ContainsAny(NeedQuotes))
        {
            string escaped = text.Replace("\"", "\"\"");
            text = $"\"{escaped}\"";
        }

        _writer.Write(text);
    }

    private void Separate()
    {
        if (_rowStarted)
        {
            _writer.Write('\t');
        }

        _rowStarted = true;
    }
}
