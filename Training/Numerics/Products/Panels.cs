using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;
using Mssvae.Shared.Simd;
using static Mssvae.Shared.Simd.LaneMath;

namespace Mssvae.Training.Numerics;

/// <summary>
/// The right matrix of a product, cut into panels two vectors wide. A panel's rows lie one after the other, so a
/// product reads it in the order of memory.
/// </summary>
internal sealed unsafe class Panels<T>(int mostRows, int mostColumns)
    where T : unmanaged, ILanes<T>
{
    // So many rows of sums, by the width of a panel, fill the registers.
    private const int Height = 6;

    // A piece's rows lie too far apart in a wide matrix for the processor to see the next one coming.
    private const int RowsAhead = 4;

    // With a spare row, or the same rows of all panels would compete for one set of the cache.
    private readonly AlignedRows _cells = new(PanelsFor(mostColumns), (mostRows + 1) * Width);
    private int _rows;
    private int _columns;

    private static int Width => 2 * sizeof(T) / sizeof(float);

    /// <summary>Takes a copy of a matrix, in the place of the last one.</summary>
    [MethodImpl(Kernel)]
    public void Fill(RowMajor<float> source, int rows, int columns, bool isTransposed)
    {
        (_rows, _columns) = (rows, columns);
        int whole = columns / Width;
        if (whole < PanelsFor(columns))
        {
            new Span<Pair>(Panel(whole), rows).Clear();
        }

        if (isTransposed)
        {
            for (int column = 0; column < columns; column += Width)
            {
                RowMajor<float> panel = new((float*)Panel(column / Width), Width);
                Transposer.Copy(source.From(column, 0), panel, Math.Min(Width, columns - column), rows);
            }

            return;
        }

        for (int row = 0; row < rows; row++)
        {
            Pair* cells = (Pair*)source.Row(row);
            Pair* later = (Pair*)source.Row(Math.Min(rows - 1, row + RowsAhead));
            for (int panel = 0; panel < whole; panel++)
            {
                Fetch(later + panel);
                Panel(panel)[row] = cells[panel];
            }

            new Span<float>(cells + whole, columns % Width).CopyTo(new Span<float>(Panel(whole) + row, Width));
        }
    }

    /// <summary>sums += left × this.</summary>
    [MethodImpl(Kernel)]
    public void AddProduct(RowMajor<float> sums, RowMajor<float> left, int leftRows)
    {
        Pair* products = stackalloc Pair[Height];
        for (int first = 0; first < leftRows; first += Height)
        {
            int height = Math.Min(Height, leftRows - first);
            for (int column = 0; column < _columns; column += Width)
            {
                Multiply(left.From(first, 0), height, Panel(column / Width), _rows, products);
                for (int row = 0; row < height; row++)
                {
                    Add(sums.Row(first + row) + column, products + row, _columns - column);
                }
            }
        }
    }

    private static int PanelsFor(int columns) => (columns + Width - 1) / Width;

    [MethodImpl(Inline)]
    private static void Fetch(Pair* cells)
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch0(cells);
            Sse.Prefetch0((T*)cells + 1);
        }
    }

    [MethodImpl(Inline)]
    private static void Add(float* sums, Pair* products, int columns)
    {
        if (columns >= Width)
        {
            ((Pair*)sums)->Add(*products, T.Of(1));
            return;
        }

        for (int column = 0; column < columns; column++)
        {
            sums[column] += ((float*)products)[column];
        }
    }

    // A strip of fewer rows repeats its last one.
    [MethodImpl(Kernel)]
    private static void Multiply(RowMajor<float> strip, int height, Pair* panel, nint depth, Pair* products)
    {
        float* first = strip.Start;
        float* second = strip.Row(Math.Min(1, height - 1));
        float* third = strip.Row(Math.Min(2, height - 1));
        float* fourth = strip.Row(Math.Min(3, height - 1));
        float* fifth = strip.Row(Math.Min(4, height - 1));
        float* sixth = strip.Row(height - 1);
        Pair ofFirst = default;
        Pair ofSecond = default;
        Pair ofThird = default;
        Pair ofFourth = default;
        Pair ofFifth = default;
        Pair ofSixth = default;
        for (nint step = 0; step < depth; step++)
        {
            Pair right = *panel++;
            ofFirst.Add(right, T.Of(first[step]));
            ofSecond.Add(right, T.Of(second[step]));
            ofThird.Add(right, T.Of(third[step]));
            ofFourth.Add(right, T.Of(fourth[step]));
            ofFifth.Add(right, T.Of(fifth[step]));
            ofSixth.Add(right, T.Of(sixth[step]));
        }

        products[0] = ofFirst;
        products[1] = ofSecond;
        products[2] = ofThird;
        products[3] = ofFourth;
        products[4] = ofFifth;
        products[5] = ofSixth;
    }

    [MethodImpl(Inline)]
    private Pair* Panel(int panel) => (Pair*)_cells.Row(panel);

    private struct Pair
    {
        private T _left;
        private T _right;

        [MethodImpl(Inline)]
        public void Add(in Pair other, T multiple)
        {
            _left = T.MultiplyAdd(other._left, multiple, _left);
            _right = T.MultiplyAdd(other._right, multiple, _right);
        }
    }
}
