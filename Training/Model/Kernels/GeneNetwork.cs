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
    private readonly int _secondWidth = input.SecondWidth;
    private readonly RowMajor<T> _factors = new((T*)input.Factors, scratch.Length);
    private readonly float* _secondBias = RowMajor.Pointer(input.Decoder.SecondBias);
    private readonly RowMajor<float> _positive = RowMajor.Of<float>(input.Positive);
    private readonly RowMajor<float> _negative = RowMajor.Of<float>(input.Negative);
    private readonly LayersKernel<T> _layers = new(input, sums, scratch);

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
                _layers.Forward(factors, head);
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
                BackwardHinges(factors[0], head, headGradient);
                break;
            default:
                _layers.Backward(factors, head, headGradient);
                break;
        }

        for (int entry = 0; entry < factors.Length; entry++)
        {
            BackwardEntry(gene, factors[entry], entry);
        }
    }

    // Computes c = w z, and adds its skip connection to the output.
    [MethodImpl(Inline)]
    private void ForwardEntry(int gene, int factor, T* masked)
    {
        T loading = T.Of(_values.Loadings[gene, factor]);
        T skip = T.Of(_values.Skip[gene, factor]);
        T* scores = _factors.Row(factor);
        T* output = _scratch.Output;
        for (int at = 0; at < _length; at++)
        {
            masked[at] = scores[at] * loading;
            output[at] = T.MultiplyAdd(masked[at], skip, output[at]);
        }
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
    private void BackwardHinges(int factor, float* head, float* headGradient)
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
        OneFactorKernel.Backward(_scratch.MaskedGradient.Start, _scratch.Output, masked, hinges, hingeSums, _length);
    }

    // Adds the skip connection to the gradient of c = w z, and passes it on to w and z.
    [MethodImpl(Kernel)]
    private void BackwardEntry(int gene, int factor, int entry)
    {
        Tile<T>* outputGradients = (Tile<T>*)_scratch.Output;
        Tile<T>* maskedGradients = (Tile<T>*)_scratch.MaskedGradient.Row(entry);
        Tile<T>* scores = (Tile<T>*)_factors.Row(factor);
        Tile<T>* scoreGradients = (Tile<T>*)_sums.Factors.Row(factor);
        float loading = _values.Loadings[gene, factor];
        T skip = T.Of(_values.Skip[gene, factor]);
        T ofSkip = default;
        T ofLoading = default;
        for (int tile = 0; tile < _length / Tile<T>.Vectors; tile++)
        {
            Tile<T> gradient = maskedGradients[tile];
            gradient.Add(outputGradients[tile], skip);
            ofSkip += scores[tile].Dot(outputGradients[tile]);
            ofLoading += scores[tile].Dot(gradient);
            scoreGradients[tile].Add(gradient, T.Of(loading));
        }

        _gradients.Skip[gene, factor] += loading * T.Sum(ofSkip);
        _gradients.Loadings[gene, factor] += T.Sum(ofLoading);
    }

    [MethodImpl(Inline)]
    private Hinges HingesOf(int factor, float* head) =>
        new(_positive.Row(factor), _negative.Row(factor), _secondBias, head, _secondWidth);
}
