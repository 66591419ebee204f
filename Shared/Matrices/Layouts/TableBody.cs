using System.Runtime.CompilerServices;
using Mssvae.Shared.Genes;
using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>The named rows of numbers in a table whose layout is known.</summary>
internal sealed class TableBody
{
    private const int RowsBetweenLimitChecks = 1024;

    private readonly RowReader _rows;
    private readonly TableLayout _layout;
    private readonly NumberParser _numbers;
    private readonly List<string> _summaries = [];
    private readonly List<string> _namedByOtherColumn = [];
    private long _storedValues;
    private bool _awaitsEndMarker;

    private TableBody(RowReader rows, TableLayout layout, DecimalMark? decimalMark)
    {
        _rows = rows;
        _layout = layout;
        _numbers = new NumberParser(rows, decimalMark);
        _awaitsEndMarker = layout.EndMarker is not null;
        Texts = [.. layout.TextColumns.Select(_ => new List<string>())];
    }

    public List<string> Names { get; } = [];

    /// <summary>One per name.</summary>
    public List<SampleValues> Values { get; } = [];

    /// <summary>For each of the layout's text columns, a cell per name.</summary>
    public List<string>[] Texts { get; }

    public static TableBody Read(string path, TableLayout layout, ReadOptions options, Notices notices)
    {
        using RowReader rows = RowReader.Open(path, options, notices);
        TableBody body = new(rows, layout, options.DecimalMark);
        body.ReadRows();
        body._numbers.RequireNoDoubt();
        body.RequireComplete();
        if (body._summaries.Count > 0)
        {
            notices.Info($"{path}: dropped the summary rows {Phrase.List(body._summaries)}.");
        }

        if (body._namedByOtherColumn.Count > 0)
        {
            notices.Warn($"{path}: rows with no name go by their other id: {Phrase.List(body._namedByOtherColumn)}.");
        }

        return body;
    }

    private void ReadRows()
    {
        float[] row = new float[_layout.ValueColumns.Length];
        while (_rows.MoveNext())
        {
            if (_rows.Line < _layout.FirstLine)
            {
                continue;
            }

            if (IsEndMarker())
            {
                _awaitsEndMarker = false;
            }

            if (IsRemark())
            {
                continue;
            }

            string name = RowName();
            if (TableWords.IsSummary(name))
            {
                _summaries.Add(name);
                continue;
            }

            RequireNameAndWidth(name);
            ParseRow(name, row);
            Add(name, SampleValues.Compact(row));
        }
    }

    // cBioPortal leaves the symbol out where a gene has only an Entrez id.
    private string RowName()
    {
        string Cell(int column) => NameSpelling.Checked(_rows[column], _rows.Place);
        string name = Cell(_layout.NameColumn);
        if (name is not ("" or "NA"))
        {
            return name;
        }

        string? other = _layout
            .OtherNameColumns.Select(at => Cell(_layout.TextColumns[at].Column))
            .FirstOrDefault(GeneNames.IsName);
        if (other is not null)
        {
            _namedByOtherColumn.Add(other);
        }

        return other ?? name;
    }

    private bool IsEndMarker() => _rows.Count == 1 && _rows[0].SequenceEqual(_layout.EndMarker);

    // A lone cell that is a fence or a comment. One that starts with ! is a remark too, except within GEO's table.
    private bool IsRemark()
    {
        if (_rows.Count != 1)
        {
            return false;
        }

        ReadOnlySpan<char> cell = _rows[0];
        return TableWords.IsFence(cell) || cell.StartsWith('#') || (cell.StartsWith('!') && !_awaitsEndMarker);
    }

    private void RequireNameAndWidth(string name)
    {
        if (name.Length == 0)
        {
            throw InputException.In(_rows.Place, "the row has no name", "Name it, or remove it");
        }

        int tableWidth = _layout.LastColumn + 1;
        if (_rows.Width < _layout.Width || _rows.Count > tableWidth)
        {
            throw InputException.In(
                _rows.Place,
                $"row {Phrase.Quote(name)} has {_rows.Count} cells where the table has {tableWidth}",
                "Check for a truncated file, a note, or a separator inside a cell"
            );
        }
    }

    // A file is read once per process, so the loops over its cells cannot wait for the runtime to notice that they are
    // hot.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ParseRow(string name, float[] row)
    {
        int[] columns = _layout.ValueColumns;
        for (int index = 0; index < row.Length; index++)
        {
            ReadOnlySpan<char> cell = _rows[columns[index]];
            if (!_numbers.TryParse(cell, out row[index]))
            {
                throw NotANumber(cell, name, _layout.Names[index]);
            }
        }
    }

    private InputException NotANumber(ReadOnlySpan<char> cell, string rowName, string columnName)
    {
        bool mayHaveThousandsMarks = cell.ContainsAny('.', ',') && !NumberParser.IsText(cell);
        return InputException.In(
            $"{_rows.Place}, row {Phrase.Quote(rowName)}, column {Phrase.Quote(columnName)}",
            $"{Phrase.Quote(cell.ToString())} is not a number",
            mayHaveThousandsMarks
                ? "If it has thousands marks, name the decimal mark with --decimal"
                : "Write a number, or NA for a missing value"
        );
    }

    private void Add(string name, SampleValues values)
    {
        Names.Add(name);
        Values.Add(values);
        for (int at = 0; at < Texts.Length; at++)
        {
            Texts[at].Add(NameSpelling.Of(_rows[_layout.TextColumns[at].Column]));
        }

        _storedValues += values.Values.Length;
        if (Names.Count % RowsBetweenLimitChecks == 0)
        {
            Limits.Require(_rows.Path, Names.Count, Limits.Samples, "rows");
            Limits.RequireRoom(_rows.Path, _storedValues);
        }
    }

    private void RequireComplete()
    {
        if (_awaitsEndMarker)
        {
            throw Truncated("its closing line is missing");
        }

        int rowsRead = Names.Count + _summaries.Count;
        if (_layout.DeclaredRows is not null && _layout.DeclaredRows != rowsRead)
        {
            throw Truncated($"line 2 announces {_layout.DeclaredRows:N0}");
        }
    }

    private InputException Truncated(string sign) =>
        InputException.In(
            _rows.Path,
            $"the table ends after {Phrase.Count(Names.Count, "row")}, but {sign}",
            "The file may be truncated: copy it again"
        );
}
