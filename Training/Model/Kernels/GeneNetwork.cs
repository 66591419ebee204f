using System.Runtime.CompilerServices;
using Mssvae.Shared.Simd;
using static Mssvae.Shared.Simd.LaneMath;

namespace Mssvae.Training.Model;

/// <summary>
/// The part of a gene's output that depends on the factors: the skip connection and the two layers of
/// <see cref="MaskedDecoder"/>. Genes with no factor or with one have short cuts through the layers.
/// An entry is a position in the gene's own list of factors.
/// </summary>
internal sealed unsafe class GeneNetwork<T>(
    KernelInput input,
    PerGeneView values,
    PerGeneView gradients,
    WorkerSums<T> sums,
    GeneScratch<T> scratch
)
    where T : unmanaged, ILanes<T>
{
    private readonly PerGeneView _values = values;
    private readonly PerGeneView _gradients = gradients;
    private readonly WorkerSums<T> _sums = sums;
    private readonly GeneScratch<T> _scratch = scratch;
    private readonly int _length = scratch.Length;
    private readonly int _firstWidth = input.FirstWidth;
    private readonly int _secondWidth = input.SecondWidth;
    private readonly RowMajor<T> _factors = new((T*)input.Factors, scratch.Length);
    private readonly RowMajor<float> _first = RowMajor.Of<float>(input.Decoder.First);
    private readonly RowMajor<float> _second = RowMajor.Of<float>(input.Decoder.Second);
    private readonly float* _secondBias = RowMajor.Pointer(input.Decoder.SecondBias);
    private readonly RowMajor<float> _positive = RowMajor.Of<float>(input.Positive);
    private readonly RowMajor<float> _negative = RowMajor.Of<float>(input.Negative);

    // The first layer's rows for the current gene's factors, by entry.
    private readonly RowMajor<float> _ownFirst = RowMajor.Of<float>(torch.empty(input.FactorCount, input.FirstWidth));

    /// <summary>Adds to the output.</summary>
    [MethodImpl(Kernel)]
    public void Forward(int gene, ReadOnlySpan<int> factors)
    {
        for (int entry = 0; entry < factors.Length; entry++)
        {
            ForwardEntry(gene, factors[entry], _scratch.Masked.Row(entry));
        }

        float* head = _values.Head.Row(gene);
        switch (factors.Length)
        {
            case 0:
                ForwardConstant(head);
                break;
            case 1:
                OneFactorKernel.Forward(_scratch.Output, _scratch.Masked.Start, HingesOf(factors[0], head), _length);
                break;
            default:
                ForwardFirstLayer(factors);
                ForwardSecondLayer(head);
                break;
        }
    }

    /// <summary>Passes on the output's gradient. It needs the activations of the same gene's forward pass.</summary>
    [MethodImpl(Inline)]
    public void Backward(int gene, ReadOnlySpan<int> factors)
    {
        float* head = _values.Head.Row(gene);
        float* headGradient = _gradients.Head.Row(gene);
        switch (factors.Length)
        {
            case 0:
                BackwardConstant(head, headGradient);
                break;
            case 1:
                BackwardHinges(gene, factors[0], head, headGradient);
                break;
            default:
                BackwardHead(head, headGradient);
                BackwardToHidden();
                BackwardFirstLayer(gene, factors);
                break;
        }
    }

    // Computes c = w z, and adds its skip connection to the output.
    [MethodImpl(Inline)]
    private void ForwardEntry(int gene, int factor, T* masked)
    {
        float* loading = _values.Loadings.Row(gene) + factor;
        Rows.Combine(masked, start: 0, _factors.Row(factor), count: 1, loading, stride: 1, _length);
        Rows.AddScaled(_scratch.Output, masked, _values.Skip[gene, factor], _length);
    }

    // With no factor, only the second layer's bias reaches the head.
    [MethodImpl(Inline)]
    private void ForwardConstant(float* head)
    {
        float constant = 0;
        for (int unit = 0; unit < _secondWidth; unit++)
        {
            constant += head[unit] * float.MaxNative(0, _secondBias[unit]);
        }

        for (int at = 0; at < _length; at++)
        {
            _scratch.Output[at] += T.Of(constant);
        }
    }

    [MethodImpl(Kernel)]
    private void ForwardFirstLayer(ReadOnlySpan<int> factors)
    {
        for (int entry = 0; entry < factors.Length; entry++)
        {
            _first.RowSpan(factors[entry]).CopyTo(_ownFirst.RowSpan(entry));
        }

        for (int unit = 0; unit < _firstWidth; unit++)
        {
            T* hidden = _scratch.Hidden.Row(unit);
            float* weights = _ownFirst.Column(unit);
            Rows.Combine(hidden, start: 0, _scratch.Masked.Start, factors.Length, weights, _ownFirst.Width, _length);
        }

        Relu(_scratch.Hidden.Start, _firstWidth * _length);
    }

    [MethodImpl(Kernel)]
    private void ForwardSecondLayer(float* head)
    {
        for (int unit = 0; unit < _secondWidth; unit++)
        {
            T* top = _scratch.Top.Row(unit);
            float* weights = _second.Column(unit);
            Rows.Combine(top, _secondBias[unit], _scratch.Hidden.Start, _firstWidth, weights, _second.Width, _length);
            Relu(top, _length);
            Rows.AddScaled(_scratch.Output, top, head[unit], _length);
        }
    }

    [MethodImpl(Kernel)]
    private void BackwardConstant(float* head, float* headGradient)
    {
        float total = Rows.Sum(_scratch.Output, _length);
        for (int unit = 0; unit < _secondWidth; unit++)
        {
            headGradient[unit] += total * float.MaxNative(0, _secondBias[unit]);
            _sums.SecondBias[unit] += _secondBias[unit] > 0 ? total * head[unit] : 0;
        }
    }

    [MethodImpl(Kernel)]
    private void BackwardHinges(int gene, int factor, float* head, float* headGradient)
    {
        Hinges hinges = HingesOf(factor, head);
        Hinges hingeSums = new(
            _sums.Positive.Row(factor),
            _sums.Negative.Row(factor),
            _sums.SecondBias,
            headGradient,
            _secondWidth
        );
        T* masked = _scratch.Masked.Start;
        OneFactorKernel.Backward(_scratch.MaskedGradient, _scratch.Output, masked, hinges, hingeSums, _length);
        BackwardEntry(gene, factor, masked);
    }

    // Replaces each unit of the second layer with its gradient, and adds to the gradients of that layer and the head.
    [MethodImpl(Kernel)]
    private void BackwardHead(float* head, float* headGradient)
    {
        T* outputGradient = _scratch.Output;
        for (int unit = 0; unit < _secondWidth; unit++)
        {
            T* top = _scratch.Top.Row(unit);
            headGradient[unit] += Rows.Dot(top, outputGradient, _length);
            Rows.Gate(top, gate: top, outputGradient, scale: head[unit], _length);
            _sums.SecondBias[unit] += Rows.Sum(top, _length);
            Rows.AddProducts(_sums.SecondTransposed.Row(unit), _scratch.Hidden.Start, _firstWidth, top, _length);
        }
    }

    [MethodImpl(Kernel)]
    private void BackwardToHidden()
    {
        T* topGradients = _scratch.Top.Start;
        for (int unit = 0; unit < _firstWidth; unit++)
        {
            T* hiddenGradient = _scratch.HiddenGradient.Row(unit);
            Rows.Combine(hiddenGradient, start: 0, topGradients, _secondWidth, _second.Row(unit), stride: 1, _length);
        }

        T* hiddenGradients = _scratch.HiddenGradient.Start;
        Rows.Gate(hiddenGradients, gate: _scratch.Hidden.Start, hiddenGradients, scale: 1, _firstWidth * _length);
    }

    [MethodImpl(Kernel)]
    private void BackwardFirstLayer(int gene, ReadOnlySpan<int> factors)
    {
        T* hiddenGradients = _scratch.HiddenGradient.Start;
        for (int entry = 0; entry < factors.Length; entry++)
        {
            int factor = factors[entry];
            T* masked = _scratch.Masked.Row(entry);
            float* weights = _ownFirst.Row(entry);
            Rows.AddProducts(_sums.First.Row(factor), hiddenGradients, _firstWidth, masked, _length);
            Rows.Combine(_scratch.MaskedGradient, start: 0, hiddenGradients, _firstWidth, weights, stride: 1, _length);
            BackwardEntry(gene, factor, masked);
        }
    }

    // Adds the skip connection to the gradient of c = w z, and passes it on to w and z.
    [MethodImpl(Kernel)]
    private void BackwardEntry(int gene, int factor, T* masked)
    {
        T* outputGradient = _scratch.Output;
        T* maskedGradient = _scratch.MaskedGradient;
        _gradients.Skip[gene, factor] += Rows.Dot(outputGradient, masked, _length);
        Rows.AddScaled(maskedGradient, outputGradient, _values.Skip[gene, factor], _length);
        _gradients.Loadings[gene, factor] += Rows.Dot(maskedGradient, _factors.Row(factor), _length);
        Rows.AddScaled(_sums.Factors.Row(factor), maskedGradient, _values.Loadings[gene, factor], _length);
    }

    [MethodImpl(Inline)]
    private Hinges HingesOf(int factor, float* head) =>
        new(_positive.Row(factor), _negative.Row(factor), _secondBias, head, _secondWidth);

    [MethodImpl(Inline)]
    private static void Relu(T* units, int length) => Rows.Gate(units, gate: units, units, scale: 1, length);
}
