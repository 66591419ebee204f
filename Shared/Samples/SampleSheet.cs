using Mssvae.Shared.Matrices;
using nietras.SeparatedValues;

namespace Mssvae.Shared.Samples;

/// <summary>Facts about samples, joined to a matrix by the name in the first column.</summary>
public sealed class SampleSheet(string path, IReadOnlyList<string> header, IReadOnlyList<string[]> rows)
{
    public static SampleSheet Read(string path)
    {
        using SepReader reader = MatrixReader.OpenTable(path);
        return new SampleSheet(path, reader.Header.ColNames, [.. reader.Enumerate(row => row[..].ToStringsArray())]);
    }

    /// <summary>The column's value for each sample, or null where the sheet lacks the sample.</summary>
    public string?[] Lookup(string column, IReadOnlyList<string> samples)
    {
        int field = header.Positions().GetValueOrDefault(column, -1);
        if (field < 0)
        {
            throw InputException.In(path, $"there is no column {Phrase.Quote(column)}", $"Use one of {Phrase.List(header)}");
        }

        Dictionary<string, int> positions = rows.Select(row => row[0]).Positions();
        return [.. samples.Select(sample => positions.TryGetValue(sample, out int row) ? rows[row].ElementAtOrDefault(field) : null)];
    }
}
