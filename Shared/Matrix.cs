namespace Mssvae.Shared;

/// <summary>A small dense matrix on the host, stored row by row, for loops that tensors would slow down.</summary>
internal readonly struct Matrix<T>(T[] cells, int rows, int columns)
    where T : unmanaged
{
    public Matrix(int rows, int columns)
        : this(new T[rows * columns], rows, columns) { }

    public int Rows => rows;

    public int Columns => columns;

    public Span<T> Cells => cells;

    public ref T this[int row, int column] => ref cells[(row * columns) + column];

    public Span<T> Row(int row) => cells.AsSpan(row * columns, columns);

    /// <summary>A copy of the square on the diagonal that starts at the given row.</summary>
    public Matrix<T> DiagonalBlock(int start, int size)
    {
        Matrix<T> block = new(size, size);
        for (int row = 0; row < size; row++)
        {
            Row(start + row).Slice(start, size).CopyTo(block.Row(row));
        }

        return block;
    }
}
