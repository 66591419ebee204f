using System.Text;

namespace Mssvae.Shared.Text;

/// <summary>A row that is kept, without its trailing empty cells.</summary>
/// <param name="Width">The number of cells with those.</param>
internal sealed record TextRow(int Line, string[] Cells, int Width)
{
    /// <summary>R's write.table leaves out the corner cell. A last title that is merely empty is something else.</summary>
    public bool LacksCorner(int rowWidth) => Cells.Length == rowWidth - 1 && Width == Cells.Length;

    public int Filled => Cells.Count(cell => cell.Length > 0);

    public string this[int column] => column >= 0 && column < Cells.Length ? Cells[column] : "";
}

/// <summary>The non-empty rows of a table, from delimited text or from a workbook. Cells come unquoted and trimmed.</summary>
internal abstract class RowReader(string path) : IDisposable
{
    public string Path => path;

    public abstract string Format { get; }

    /// <summary>Null in a workbook.</summary>
    public virtual char? Separator => null;

    public abstract int Line { get; }

    /// <summary>The number of cells in the row, trailing empty ones included.</summary>
    public int Width { get; protected set; }

    /// <summary>The number of cells up to the last one that is not empty.</summary>
    public int Count { get; private set; }

    public string Place => $"{path}, line {Line:N0}";

    public ReadOnlySpan<char> this[int column] => column < Width ? Cell(column).Trim() : [];

    public static RowReader Open(string path, ReadOptions options, Notices notices) =>
        InputStream.Identify(path) switch
        {
            Container.Text => new DelimitedRows(path, options.Encoding, notices),
            Container.Workbook => new WorkbookRows(path, options.Layer, notices),
            _ => throw InputException.In(
                path,
                "this is an HDF5 file, where a table is needed",
                "Give a CSV, TSV or xlsx file"
            ),
        };

    /// <summary>A gene's, sample's or group's name, in the one spelling that all files are compared in.</summary>
    public static string Name(ReadOnlySpan<char> text, string place)
    {
        string name = Spelling(text);
        Limits.Require(place, name.Length, Limits.NameCharacters, "characters in a name");
        return name.Any(c => char.IsControl(c) || c is '\ufffe' or '\uffff' or '\u2028' or '\u2029')
            ? throw InputException.In(
                place,
                $"the name {Phrase.Quote(name)} holds a tab, a line break or another control character",
                "Remove it, and check that this is a text table"
            )
            : name;
    }

    /// <summary>As <see cref="Name"/>, for text that may never be used as one.</summary>
    public static string Spelling(ReadOnlySpan<char> text) =>
        text.Trim().Trim("\0\ufeff\u200b").ToString() is var trimmed && Ascii.IsValid(trimmed)
            ? trimmed
            : Composed(trimmed);

    public bool MoveNext()
    {
        while (Advance())
        {
            Limits.Require(path, Line, int.MaxValue / 2, "lines");
            for (Count = Width; Count > 0 && this[Count - 1].IsEmpty; )
            {
                Count--;
            }

            if (Count > 0)
            {
                return true;
            }
        }

        return false;
    }

    public TextRow Keep() =>
        new(Line, [.. Enumerable.Range(0, Count).Select(column => this[column].ToString())], Width);

    public abstract void Dispose();

    protected abstract bool Advance();

    protected abstract ReadOnlySpan<char> Cell(int column);

    // macOS stores é as e and an accent. string.Normalize needs ICU, which many servers lack, so common Latin letters are composed here.
    private static string Composed(string name)
    {
        (char Accent, string Plain, string Accented)[] table =
        [
            ('\u0300', "AEIOUaeiou", "ÀÈÌÒÙàèìòù"),
            ('\u0301', "AEIOUYCNSZaeiouycnsz", "ÁÉÍÓÚÝĆŃŚŹáéíóúýćńśź"),
            ('\u0302', "AEIOUaeiou", "ÂÊÎÔÛâêîôû"),
            ('\u0303', "ANOano", "ÃÑÕãñõ"),
            ('\u0308', "AEIOUaeiouy", "ÄËÏÖÜäëïöüÿ"),
            ('\u030a', "AUau", "ÅŮåů"),
            ('\u030c', "CENRSZcenrsz", "ČĚŇŘŠŽčěňřšž"),
            ('\u0327', "CScs", "ÇŞçş"),
        ];
        return table
            .Where(entry => name.Contains(entry.Accent))
            .SelectMany(entry =>
                entry.Plain.Zip(entry.Accented, (plain, accented) => ($"{plain}{entry.Accent}", $"{accented}"))
            )
            .Aggregate(name, (text, pair) => text.Replace(pair.Item1, pair.Item2));
    }
}
