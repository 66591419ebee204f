namespace Mssvae.Shared.Text;

/// <summary>A row that is kept, without its trailing empty cells.</summary>
/// <param name="Width">The number of cells with those.</param>
internal sealed record TextRow(int Line, string[] Cells, int Width)
{
    public int Filled => Cells.Count(cell => cell.Length > 0);

    public bool IsComment => this[0].StartsWith('#');

    public string this[int column] => column >= 0 && column < Cells.Length ? Cells[column] : "";

    /// <summary>
    /// R's write.table leaves out the corner cell. A last title that is merely empty is something else.
    /// </summary>
    public bool LacksCorner(int rowWidth) => Cells.Length == rowWidth - 1 && Width == Cells.Length;

    public string[] Pick(IEnumerable<int> columns) => [.. columns.Select(column => this[column])];
}
