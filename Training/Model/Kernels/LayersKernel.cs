using System.Runtime.CompilerServices;
using Mssvae.Shared.Simd;
using static Mssvae.Shared.Simd.LaneMath;

namespace Mssvae.Training.Model;

/// <summary>
/// The two layers and the head for a gene of several factors. It takes one tile of samples through all of them before
/// the next, so that their activations stay in the first cache, and it sums two units for each tile that it reads.
/// </summary>
internal sealed unsafe class LayersKernel<T>(KernelInput input, WorkerSums<T> sums, GeneScratch<T> scratch)
    where T : unmanaged, ILanes<T>
{
    private readonly WorkerSums<T> _sums = sums;
    private readonly GeneScratch<T> _scratch = scratch;
    private readonly int _tiles = scratch.Length / Tile<T>.Vectors;
    private readonly int _firstWidth = input.FirstWidth;
    private readonly int _secondWidth = input.SecondWidth;
    private readonly RowMajor<float> _first = RowMajor.Of<float>(input.Decoder.First);
    private readonly RowMajor<float> _second = RowMajor.Of<float>(input.Decoder.Second);
    private readonly float* _secondBias = RowMajor.Pointer(input.Decoder.SecondBias);

    // The first layer's rows for the current gene's factors, by entry.
    private readonly RowMajor<float> _ownFirst = RowMajor.Of<float>(torch.empty(input.FactorCount, input.FirstWidth));

    /// <summary>From the masked factors, adds to the output.</summary>
    [MethodImpl(Kernel)]
    public void Forward(ReadOnlySpan<int> factors, float* head)
    {
        for (int entry = 0; entry < factors.Length; entry++)
        {
            _first.RowSpan(factors[entry]).CopyTo(_ownFirst.RowSpan(entry));
        }

        for (int tile = 0; tile < _tiles; tile++)
        {
            ForwardFirstLayer(tile, factors.Length);
            ForwardSecondLayer(tile, head);
        }
    }

    /// <summary>From the output's gradient, adds to those of the weights, and writes that of the masked factors.</summary>
    [MethodImpl(Kernel)]
    public void Backward(ReadOnlySpan<int> factors, float* head, float* headGradient)
    {
        T* headSums = stackalloc T[_secondWidth];
        T* biasSums = stackalloc T[_secondWidth];
        for (int tile = 0; tile < _tiles; tile++)
        {
            BackwardHead(tile, head, headSums, biasSums);
            BackwardToHidden(tile);
            BackwardFirstLayer(tile, factors);
        }

        for (int unit = 0; unit < _secondWidth; unit++)
        {
            headGradient[unit] += T.Sum(headSums[unit]);
            _sums.SecondBias[unit] += T.Sum(biasSums[unit]);
        }
    }

    // The last of an odd number is its own partner.
    [MethodImpl(Inline)]
    private static int Partner(int unit, int units) => Math.Min(unit + 1, units - 1);

    // sumsᵢ += tileᵢ · other, still spread over the lanes.
    [MethodImpl(Inline)]
    private static void AddProducts(T* sums, Tile<T>* tiles, int count, Tile<T> other)
    {
        for (T* end = sums + count; sums < end; sums++, tiles++)
        {
            *sums = other.AddDot(*tiles, *sums);
        }
    }

    [MethodImpl(Kernel)]
    private void ForwardFirstLayer(int tile, int entries)
    {
        Tile<T>* hidden = _scratch.Hidden.Row(tile);
        Tile<T>* masked = (Tile<T>*)_scratch.Masked.Start + tile;
        for (int unit = 0; unit < _firstWidth; unit += 2)
        {
            int partner = Partner(unit, _firstWidth);
            TilePair<T> pair = default;
            pair.Add(masked, _tiles, entries, _ownFirst.Column(unit), _ownFirst.Column(partner), _firstWidth);
            hidden[unit] = pair.One.AtLeast(default);
            hidden[partner] = pair.Other.AtLeast(default);
        }
    }

    [MethodImpl(Kernel)]
    private void ForwardSecondLayer(int tile, float* head)
    {
        Tile<T>* hidden = _scratch.Hidden.Row(tile);
        Tile<T>* top = _scratch.Top.Row(tile);
        for (int unit = 0; unit < _secondWidth; unit += 2)
        {
            int partner = Partner(unit, _secondWidth);
            TilePair<T> pair = new(Tile<T>.Of(_secondBias[unit]), Tile<T>.Of(_secondBias[partner]));
            pair.Add(hidden, 1, _firstWidth, _second.Column(unit), _second.Column(partner), _secondWidth);
            top[unit] = pair.One.AtLeast(default);
            top[partner] = pair.Other.AtLeast(default);
        }

        Tile<T> output = ((Tile<T>*)_scratch.Output)[tile];
        for (int unit = 0; unit < _secondWidth; unit++)
        {
            output.Add(top[unit], T.Of(head[unit]));
        }

        ((Tile<T>*)_scratch.Output)[tile] = output;
    }

    // Replaces each unit of the second layer with its gradient, and adds to the gradients of that layer and the head.
    [MethodImpl(Kernel)]
    private void BackwardHead(int tile, float* head, T* headSums, T* biasSums)
    {
        Tile<T> outputGradient = ((Tile<T>*)_scratch.Output)[tile];
        Tile<T>* top = _scratch.Top.Row(tile);
        for (int unit = 0; unit < _secondWidth; unit++)
        {
            headSums[unit] = outputGradient.AddDot(top[unit], headSums[unit]);
            Tile<T> gradient = outputGradient.Times(Tile<T>.Of(head[unit])).WherePositive(top[unit]);
            top[unit] = gradient;
            biasSums[unit] += gradient.Sum;
            AddProducts(_sums.SecondTransposed.Row(unit), _scratch.Hidden.Row(tile), _firstWidth, gradient);
        }
    }

    // Replaces each unit of the first layer with its gradient.
    [MethodImpl(Kernel)]
    private void BackwardToHidden(int tile)
    {
        Tile<T>* hidden = _scratch.Hidden.Row(tile);
        Tile<T>* topGradients = _scratch.Top.Row(tile);
        for (int unit = 0; unit < _firstWidth; unit += 2)
        {
            int partner = Partner(unit, _firstWidth);
            TilePair<T> pair = default;
            pair.Add(topGradients, 1, _secondWidth, _second.Row(unit), _second.Row(partner), 1);
            Tile<T> ofPartner = pair.Other.WherePositive(hidden[partner]);
            hidden[unit] = pair.One.WherePositive(hidden[unit]);
            hidden[partner] = ofPartner;
        }
    }

    [MethodImpl(Kernel)]
    private void BackwardFirstLayer(int tile, ReadOnlySpan<int> factors)
    {
        Tile<T>* hiddenGradients = _scratch.Hidden.Row(tile);
        for (int entry = 0; entry < factors.Length; entry++)
        {
            Tile<T> masked = ((Tile<T>*)_scratch.Masked.Row(entry))[tile];
            AddProducts(_sums.First.Row(factors[entry]), hiddenGradients, _firstWidth, masked);
        }

        for (int entry = 0; entry < factors.Length; entry += 2)
        {
            int partner = Partner(entry, factors.Length);
            TilePair<T> pair = default;
            pair.Add(hiddenGradients, 1, _firstWidth, _ownFirst.Row(entry), _ownFirst.Row(partner), 1);
            ((Tile<T>*)_scratch.MaskedGradient.Row(entry))[tile] = pair.One;
            ((Tile<T>*)_scratch.MaskedGradient.Row(partner))[tile] = pair.Other;
        }
    }
}
