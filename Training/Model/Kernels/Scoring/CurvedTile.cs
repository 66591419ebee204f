using System.Runtime.CompilerServices;
using Mssvae.Shared.Simd;
using static Mssvae.Shared.Simd.LaneMath;

namespace Mssvae.Training.Model;

/// <summary>
/// The decoder's two layers and head for a few curved genes, with a gene in each lane and one sample at a time. An
/// entry is a position in the list of the factors that any of them has.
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
    private readonly AlignedRows _scaledLoadings;
    private readonly AlignedRows _skip;
    private readonly AlignedRows _head;

    /// <param name="genes">No more than <see cref="Lanes"/>.</param>
    /// <param name="gain">Per gene of the decoder, what its slopes are multiplied by.</param>
    public CurvedTile(MaskedDecoder decoder, int[] genes, Tensor gain)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Genes = genes;
        _factors = decoder.Loadings.Rows(genes).ToMatrix().ColumnsAbove(0);
        _first = decoder.First.Rows(_factors).ToMatrix();
        _second = decoder.Second.ToMatrix();
        _secondBias = decoder.SecondBias.ToFloats();

        Tensor loadings = decoder.Loadings.Rows(genes).Columns(_factors).t();
        _loadings = loadings.ToAlignedRows(Lanes);
        _scaledLoadings = (loadings * gain.Rows(genes)).ToAlignedRows(Lanes);
        _skip = decoder.Skip.Rows(genes).Columns(_factors).t().ToAlignedRows(Lanes);
        _head = decoder.Head.Rows(genes).t().ToAlignedRows(Lanes);
    }

    public static int Lanes => sizeof(Tile<T>) / sizeof(float);

    public int[] Genes { get; }

    /// <summary>Adds what the layers and the head give each gene.</summary>
    /// <param name="output">One for each gene of the decoder.</param>
    [MethodImpl(Kernel)]
    public void AddCurves(ReadOnlySpan<float> scores, float* output)
    {
        Tile<T>* first = Room();
        Tile<T>* second = first + _first.Columns;
        Forward(scores, first, second);

        Tile<T> curves = default;
        for (int unit = 0; unit < _second.Columns; unit++)
        {
            curves.Add(second[unit].AtLeast(default).Times(Row(_head, unit)), T.Of(1));
        }

        ReadOnlySpan<float> lanes = new(&curves, Lanes);
        for (int lane = 0; lane < Genes.Length; lane++)
        {
            output[Genes[lane]] += lanes[lane];
        }
    }

    /// <summary>Writes these genes' part of what <c>NetworkGraph.Slopes</c> computes.</summary>
    /// <param name="slopes">Factors by curved genes.</param>
    /// <param name="columns">Of each gene there.</param>
    [MethodImpl(Kernel)]
    public void WriteSlopes(ReadOnlySpan<float> scores, RowMajor<float> slopes, int[] columns)
    {
        Tile<T>* first = Room();
        Tile<T>* second = first + _first.Columns;
        Forward(scores, first, second);

        // On the way back, each unit's input makes room for the output's slope on that input.
        for (int unit = 0; unit < _second.Columns; unit++)
        {
            second[unit] = On(second[unit], MaskedDecoder.RampOfSecond).Times(Row(_head, unit));
        }

        for (int unit = 0; unit < _first.Columns; unit++)
        {
            first[unit] = On(first[unit], MaskedDecoder.RampOfFirst).Times(Combine(default, second, _second.Row(unit)));
        }

        for (int entry = 0; entry < _factors.Length; entry++)
        {
            Tile<T> ofEntry = Combine(Row(_skip, entry), first, _first.Row(entry)).Times(Row(_scaledLoadings, entry));
            ReadOnlySpan<float> lanes = new(&ofEntry, Lanes);
            float* ofFactor = slopes.Row(_factors[entry]);
            for (int lane = 0; lane < columns.Length; lane++)
            {
                ofFactor[columns[lane]] = lanes[lane];
            }
        }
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
    private static Tile<T> Combine(Tile<T> sum, Tile<T>* tiles, ReadOnlySpan<float> weights)
    {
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
            _room = (new AlignedRows(units, Lanes), units);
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
}
