using System.Runtime.CompilerServices;
using Mssvae.Shared.Models;
using Mssvae.Shared.Simd;
using static Mssvae.Shared.Simd.LaneMath;

namespace Mssvae.Shared.Scoring;

/// <summary>
/// The decoder's two layers and head for one tile of genes, with a gene in each lane and one sample at a time. An entry
/// is a position in the list of the tile's programs.
/// </summary>
internal sealed unsafe class CurvedTile<T>
    where T : unmanaged, ILanes<T>
{
    // The widest layers that a fit may ask for would not fit a thread's stack.
    [ThreadStatic]
    private static (AlignedRows Rows, int Units) _room;

    private readonly int[] _factors;
    private readonly Matrix<float> _first;
    private readonly Matrix<float> _second;
    private readonly float[] _secondBias;

    // A row for each entry, or for each unit of the second layer.
    private readonly AlignedRows _loadings;
    private readonly AlignedRows _head;

    /// <param name="gains">Per gene of the decoder, how far its link moves for a unit of f.</param>
    public CurvedTile(DecoderWeights decoder, int[] genes, int[] programs, float[] gains)
    {
        _factors = programs;
        _first = new Matrix<float>(
            [.. programs.SelectMany(program => decoder.First.Row(program).ToArray())],
            programs.Length,
            decoder.First.Columns
        );
        _second = decoder.Second;
        _secondBias = decoder.SecondBias;
        AlignedRows InLanes(int count, Func<int, int, float> cell)
        {
            AlignedRows rows = new(count, sizeof(Tile<T>) / sizeof(float));
            for (int row = 0; row < count; row++)
            {
                Array.ConvertAll(genes, gene => cell(gene, row)).CopyTo(rows.Span(row));
            }

            return rows;
        }

        _loadings = InLanes(programs.Length, (gene, entry) => decoder.Loadings[gene, programs[entry]]);
        _head = InLanes(_second.Columns, (gene, unit) => gains[gene] * decoder.Head[gene, unit]);
    }

    /// <summary>Gives what the layers add to each gene's link.</summary>
    /// <param name="lines">The slopes of the genes' straight parts, an entry each.</param>
    /// <param name="slopes">
    /// Null, or gets line + w ⊙ first · (on₁ ⊙ second · (on₂ ⊙ head)), where on₁ and on₂ say which units are on.
    /// </param>
    [MethodImpl(Kernel)]
    public Tile<T> Curves(ReadOnlySpan<float> scores, Tile<T>* lines, Tile<T>* slopes)
    {
        Tile<T>* first = Room();
        Tile<T>* second = first + _first.Columns;
        Forward(scores, first, second);
        Tile<T> curves = default;
        for (int unit = 0; unit < _second.Columns; unit++)
        {
            curves.Add(second[unit].AtLeast(default).Times(Row(_head, unit)), T.Of(1));
        }

        if (slopes is not null)
        {
            Backward(first, second, lines, slopes);
        }

        return curves;
    }

    [MethodImpl(Inline)]
    private static ref Tile<T> Row(AlignedRows rows, int row) => ref *(Tile<T>*)rows.Row(row);

    [MethodImpl(Inline)]
    private static Tile<T> On(in Tile<T> input, float ramp)
    {
        Tile<T> share = Tile<T>.Of(0.5f);
        share.Add(input, T.Of(1 / ramp));
        return share.AtLeast(default).AtMost(T.Of(1));
    }

    [MethodImpl(Inline)]
    private static Tile<T> Combine(Tile<T>* tiles, ReadOnlySpan<float> weights)
    {
        Tile<T> sum = default;
        foreach (float weight in weights)
        {
            sum.Add(*tiles++, T.Of(weight));
        }

        return sum;
    }

    // This thread's, for the units of both layers.
    [MethodImpl(Inline)]
    private Tile<T>* Room()
    {
        int units = _first.Columns + _second.Columns;
        if (_room.Units < units)
        {
            _room = (new AlignedRows(units, sizeof(Tile<T>) / sizeof(float)), units);
        }

        return (Tile<T>*)_room.Rows.Row(0);
    }

    // The inputs of both layers' units.
    [MethodImpl(Kernel)]
    private void Forward(ReadOnlySpan<float> scores, Tile<T>* first, Tile<T>* second)
    {
        Tile<T>* loadings = (Tile<T>*)_loadings.Row(0);
        for (int unit = 0; unit < _first.Columns; unit++)
        {
            Tile<T> input = default;
            for (int entry = 0; entry < _factors.Length; entry++)
            {
                input.Add(loadings[entry], T.Of(scores[_factors[entry]] * _first[entry, unit]));
            }

            first[unit] = input;
        }

        for (int unit = 0; unit < _second.Columns; unit++)
        {
            Tile<T> input = Tile<T>.Of(_secondBias[unit]);
            for (int hidden = 0; hidden < _first.Columns; hidden++)
            {
                input.Add(first[hidden].AtLeast(default), T.Of(_second[hidden, unit]));
            }

            second[unit] = input;
        }
    }

    // On the way back, each unit's input makes room for the link's slope on that input.
    [MethodImpl(Kernel)]
    private void Backward(Tile<T>* first, Tile<T>* second, Tile<T>* lines, Tile<T>* slopes)
    {
        for (int unit = 0; unit < _second.Columns; unit++)
        {
            second[unit] = On(second[unit], DecoderWeights.RampOfSecond).Times(Row(_head, unit));
        }

        for (int unit = 0; unit < _first.Columns; unit++)
        {
            first[unit] = On(first[unit], DecoderWeights.RampOfFirst).Times(Combine(second, _second.Row(unit)));
        }

        for (int entry = 0; entry < _factors.Length; entry++)
        {
            slopes[entry] = lines[entry];
            slopes[entry].Add(Combine(first, _first.Row(entry)).Times(Row(_loadings, entry)), T.Of(1));
        }
    }
}
