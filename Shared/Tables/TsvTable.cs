using nietras.SeparatedValues;

namespace Mssvae.Shared.Tables;

/// <summary>A table that <see cref="TsvWriter"/> wrote, read back whole.</summary>
public sealed class TsvTable
{
    private readonly string _path;

    private TsvTable(string path, string[] header, string[][] rows)
    {
        _path = path;
        Header = header;
        Rows = rows;
    }

    public IReadOnlyList<string> Header { get; }

    public IReadOnlyList<string[]> Rows { get; }

    public static TsvTable Read(string path)
    {
        if (!File.Exists(path))
        {
            throw InputException.In(path, "no such file", "Check the path");
        }

        return Parse(File.ReadAllBytes(path), path);
    }

    public static TsvTable Parse(byte[] content, string path)
    {
        using SepReader reader = Sep.New('\t')
            .Reader(options => options with { HasHeader = false, Unescape = true, DisableColCountCheck = true })
            .From(content);
        string[][] rows = [.. reader.Enumerate(row => row[..].ToStringsArray())];
        if (rows.Length == 0 || rows.Any(row => row.Length != rows[0].Length))
        {
            throw InputException.In(path, "the table is empty or its rows differ in length", "Restore the file");
        }

        return new TsvTable(path, rows[0], rows[1..]);
    }

    public string[] Names() => [.. Rows.Select(row => row[0])];

    /// <summary>A column after the first, which holds the row names.</summary>
    public string[] Text(string column)
    {
        int field = Field(column);
        return [.. Rows.Select(row => row[field])];
    }

    /// <summary>A column of numbers, with NaN for an empty cell.</summary>
    public double[] Numbers(string column) => [.. Text(column).Select(cell => ParseNumber(cell, column))];

    /// <summary>Some columns of numbers, row by row.</summary>
    internal float[][] Floats(IEnumerable<string> columns)
    {
        int[] fields = [.. columns.Select(Field)];

        // Most cells of a model's tables are zero.
        float Cell(string[] row, int field) => row[field] == "0" ? 0 : (float)ParseNumber(row[field], Header[field]);
        return [.. Rows.Select(row => Array.ConvertAll(fields, field => Cell(row, field)))];
    }

    private int Field(string column)
    {
        for (int field = 1; field < Header.Count; field++)
        {
            if (Header[field] == column)
            {
                return field;
            }
        }

        throw InputException.In(_path, $"there is no column {Phrase.Quote(column)}", "Restore the file");
    }

    private double ParseNumber(string cell, string column)
    {
        if (cell.Length == 0)
        {
            return double.NaN;
        }

        if (!double.TryParse(cell, out double number))
        {
            throw InputException.In(
                _path,
                $"{Phrase.Quote(cell)} in column {Phrase.Quote(column)} is not a number",
                "Restore the file"
            );
        }

        return number;
    }
}
