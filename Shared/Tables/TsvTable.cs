using nietras.SeparatedValues;

namespace Mssvae.Shared.Tables;

/// <summary>A table that <see cref="TsvWriter"/> wrote, read back whole.</summary>
public sealed class TsvTable
{
    private readonly string _path;

    private TsvTable(string path, string[] header, string[][] rows) => (_path, Header, Rows) = (path, header, rows);

    public IReadOnlyList<string> Header { get; }

    public IReadOnlyList<string[]> Rows { get; }

    public static TsvTable Read(string path) =>
        Parse(
            File.Exists(path)
                ? File.ReadAllBytes(path)
                : throw InputException.In(path, "no such file", "Check the path"),
            path
        );

    public static TsvTable Parse(byte[] content, string path)
    {
        using SepReader reader = Sep.New('\t')
            .Reader(options => options with { HasHeader = false, Unescape = true, DisableColCountCheck = true })
            .From(content);
        string[][] rows = [.. reader.Enumerate(row => row[..].ToStringsArray())];
        return rows.Length > 0 && rows.All(row => row.Length == rows[0].Length)
            ? new TsvTable(path, rows[0], rows[1..])
            : throw InputException.In(path, "the table is empty or its rows differ in length", "Restore the file");
    }

    public string[] Names() => [.. Rows.Select(row => row[0])];

    /// <summary>A column after the first, which holds the row names.</summary>
    public string[] Text(string column)
    {
        int field = Header.Skip(1).Positions().GetValueOrDefault(column, -1) + 1;
        return field > 0
            ? [.. Rows.Select(row => row[field])]
            : throw InputException.In(_path, $"there is no column {Phrase.Quote(column)}", "Restore the file");
    }

    /// <summary>A column of numbers, with NaN for an empty cell.</summary>
    public double[] Numbers(string column) =>
        [
            .. Text(column)
                .Select(cell =>
                    cell.Length == 0 ? double.NaN
                    : double.TryParse(cell, out double number) ? number
                    : throw InputException.In(
                        _path,
                        $"{Phrase.Quote(cell)} in column {Phrase.Quote(column)} is not a number",
                        "Restore the file"
                    )
                ),
        ];
}
