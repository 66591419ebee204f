using Mssvae.Shared.Samples;
using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>Where the names and the numbers lie in a table.</summary>
/// <param name="FirstLine">Of the numbers.</param>
/// <param name="Width">The number of cells that each row of numbers has.</param>
/// <param name="Names">One per value column.</param>
internal sealed record TableLayout(
    string Format,
    int FirstLine,
    int Width,
    int NameColumn,
    int[] ValueColumns,
    string[] Names
)
{
    /// <summary>Set where the format or the corner cell tells.</summary>
    public Orientation? Orientation { get; init; }

    /// <summary>The number of rows that the file announces.</summary>
    public int? DeclaredRows { get; init; }

    /// <summary>The line that must close the table.</summary>
    public string? EndMarker { get; init; }

    /// <summary>No row may have a filled cell beyond this column.</summary>
    public int LastColumn { get; init; } = Width - 1;

    /// <summary>The columns beside the values, which describe the rows.</summary>
    public (int Column, string Title)[] TextColumns { get; init; } = [];

    /// <summary>Positions among those: the ones with another name of each gene.</summary>
    public int[] OtherNameColumns => TextColumns.IndicesWhere(column => TableWords.IsGeneNameTitle(column.Title));

    /// <summary>Those that the table has for each sample, and that are not read.</summary>
    public string[] OtherMeasures { get; init; } = [];

    public Strand? ApparentStrand { get; init; }

    public SampleSheet? Annotations { get; init; }

    /// <summary>
    /// For a format whose preamble says where the table is: genes down the first column, and samples across.
    /// </summary>
    /// <param name="facts">What the file says about its samples. The first entry holds their names.</param>
    public static TableLayout Declared(
        string format,
        string path,
        TextRow header,
        int firstLine,
        int[] sampleColumns,
        SampleFact[] facts
    )
    {
        string place = $"{path}, line {header.Line}";
        string[] samples = [.. sampleColumns.Select(column => NameSpelling.Checked(header[column], place))];
        string[] titles = [.. facts.Select(fact => fact.Title)];
        return new TableLayout(format, firstLine, header.Cells.Length, NameColumn: 0, sampleColumns, samples)
        {
            Orientation = Shared.Orientation.GenesInRows,
            Annotations = new SampleSheet(path, titles, column => facts[column].Values, nameColumn: 0),
        };
    }
}

/// <summary>One thing that a matrix file says about each of its samples.</summary>
internal sealed record SampleFact(string Title, string[] Values);
