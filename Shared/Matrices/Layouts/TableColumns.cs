using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>Sorts a plain table's columns into names, values and annotations.</summary>
internal sealed class TableColumns
{
    private readonly string[] _titles;
    private readonly bool _startsWithRowNumbers;

    /// <param name="rows">The header and the first rows below it.</param>
    /// <param name="width">The number of cells in a full row.</param>
    public TableColumns(TextRow[] rows, int width)
    {
        TextRow header = rows[0];
        bool lacksCorner = header.LacksCorner(width) && !TableWords.IsUsualCorner(header[0]);
        _titles = lacksCorner ? ["", .. header.Cells] : header.Cells;
        Body = [.. rows.Skip(1).Where(row => !TableWords.IsFence(row[0]))];
        Count = Math.Max(width, _titles.Length);

        _startsWithRowNumbers = Title(0).Length == 0 && TableWords.CountUp([.. Body.Select(row => row[0])]);
        NameColumn = FindNameColumn();

        int[] others = [.. Enumerable.Range(0, Count).Where(HoldsValuesOrAnnotations)];
        Values = [.. others.Where(column => !IsAnnotation(column))];
        Annotations = [.. others.Except(Values)];
        if (ValuesOfOneUnit() is int[] ofUnit)
        {
            Units = Body[0];
            Body = Body[1..];
            Values = ofUnit;
            Annotations = [.. Annotations.Where(column => Units[column].Length == 0 || HasNameTitle(column))];
        }
    }

    /// <summary>A second header that gives each column's unit, as Firehose writes one.</summary>
    public TextRow? Units { get; }

    /// <summary>The rows below the header.</summary>
    public TextRow[] Body { get; }

    public int Count { get; }

    public int NameColumn { get; }

    public int[] Values { get; }

    public int[] Annotations { get; }

    /// <summary>The title above the names.</summary>
    public string Corner => Title(NameColumn);

    public string Title(int column) => column < _titles.Length ? _titles[column] : "";

    public bool HasAnyWord(int column) => Body.Any(row => NumberParser.IsText(row[column]));

    /// <summary>The first column, unless it holds no names and a later one does.</summary>
    private int FindNameColumn()
    {
        IEnumerable<int> later = Enumerable.Range(1, Count - 1);
        if (_startsWithRowNumbers)
        {
            return later.FirstOrDefault(column => IsWords(column) || HasNameTitle(column), defaultValue: 0);
        }

        // A column of classes, such as nCounter's CodeClass, repeats itself.
        bool holdsClasses = 2 * Body.DistinctBy(row => row[0]).Count() <= Body.Length;
        if ((IsWords(0) && !holdsClasses) || TableWords.IsUsualCorner(Title(0)))
        {
            return 0;
        }

        return later.FirstOrDefault(column => IsWords(column) && HasNameTitle(column), defaultValue: 0);
    }

    // Null unless the first row names one unit for all values, or raw counts among several.
    private int[]? ValuesOfOneUnit()
    {
        if (Body.Length < 2 || Values.Length == 0 || !Values.All(column => TableWords.IsUnit(Body[0][column])))
        {
            return null;
        }

        int[] counts = [.. Values.Where(column => Body[0][column].StartsWith("raw_count", StringComparison.Ordinal))];
        bool hasOneUnit = Body[0].Pick(Values).Distinct().Count() == 1;
        if (hasOneUnit)
        {
            return Values;
        }

        return counts.Length > 0 ? counts : null;
    }

    private bool HoldsValuesOrAnnotations(int column)
    {
        bool isRowNumbers = column == 0 && _startsWithRowNumbers;
        if (column == NameColumn || isRowNumbers)
        {
            return false;
        }

        return Title(column).Length > 0 || Body.Any(row => row[column].Length > 0);
    }

    private bool IsAnnotation(int column) =>
        IsWords(column) || TableWords.IsAnnotationTitle(Title(column)) || TableWords.IsSummary(Title(column));

    private bool HasNameTitle(int column) => TableWords.IsNameTitle(Title(column));

    private bool IsWords(int column) =>
        Body.All(row => NumberParser.IsText(row[column]) || NumberParser.IsMissing(row[column])) && HasAnyWord(column);
}
