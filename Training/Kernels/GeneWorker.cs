using System.Runtime.CompilerServices;
using Mssvae.Training.Model;
using static Mssvae.Training.Kernels.KernelInput;
using static Mssvae.Training.Kernels.LaneMath;

namespace Mssvae.Training.Kernels;

/// <summary>
/// Runs the decoder and the likelihood, forward and backward, for one gene at a time, with the samples across the lanes.
/// A gene's activations never leave the cache. One worker serves one thread, and keeps its own sums.
/// </summary>
internal sealed unsafe class GeneWorker<T>
    where T : unmanaged, ILanes<T>
{
    private readonly KernelInput _input;
    private readonly int _length,
        _firstWidth,
        _secondWidth;
    private readonly float* _loadings,
        _skip,
        _head,
        _logNoise,
        _first,
        _second,
        _secondBias,
        _positive,
        _negative,
        _bias,
        _offsets;
    private readonly float* _loadingGradient,
        _skipGradient,
        _headGradient,
        _noiseGradient,
        _biasGradient,
        _offsetGradient;
    private readonly float* _positiveSum,
        _negativeSum,
        _secondBiasSum,
        _firstRows;
    private readonly T* _factors,
        _covariates,
        _weights,
        _factorSum,
        _librarySum,
        _firstSum,
        _secondSum;
    private readonly T* _output,
        _means,
        _targets,
        _masked,
        _maskedGradient,
        _hidden,
        _hiddenGradient,
        _top;

    public GeneWorker(KernelInput input, KernelSums sums, int slot)
    {
        static T* Scratch(int rows, KernelInput input) => (T*)Pointer(torch.zeros(rows, input.PaddedSamples));
        float* Gradient(Tensor parameter) => input.Gradients ? Pointer(Gradients.Of(parameter)) : null;
        MaskedDecoder decoder = input.Decoder;
        (_input, _length, _firstWidth, _secondWidth) = (
            input,
            input.PaddedSamples * sizeof(float) / sizeof(T),
            input.FirstWidth,
            input.SecondWidth
        );
        _loadings = Pointer(decoder.Loadings);
        _skip = Pointer(decoder.Skip);
        _head = Pointer(decoder.Head);
        _logNoise = Pointer(decoder.LogNoise);
        _first = Pointer(decoder.First);
        _second = Pointer(decoder.Second);
        _secondBias = Pointer(decoder.SecondBias);
        _positive = Pointer(input.Positive);
        _negative = Pointer(input.Negative);
        _bias = Pointer(decoder.Bias);
        _offsets = Pointer(decoder.Offsets);
        _covariates = (T*)input.Covariates;
        _factors = (T*)input.Factors;
        _weights = (T*)input.Weights;
        _loadingGradient = Gradient(decoder.Loadings);
        _skipGradient = Gradient(decoder.Skip);
        _headGradient = Gradient(decoder.Head);
        _noiseGradient = Gradient(decoder.LogNoise);
        _biasGradient = Gradient(decoder.Bias);
        _offsetGradient = Gradient(decoder.Offsets);
        _positiveSum = Pointer(sums.Positive[slot]);
        _negativeSum = Pointer(sums.Negative[slot]);
        _secondBiasSum = Pointer(sums.SecondBias[slot]);
        _factorSum = (T*)Pointer(sums.Factors[slot]);
        _librarySum = (T*)Pointer(sums.LogLibrary[slot]);
        _firstSum = (T*)Pointer(sums.First[slot]);
        _secondSum = (T*)Pointer(sums.SecondTransposed[slot]);
        _firstRows = Pointer(torch.empty(input.FactorCount, _firstWidth));
        _output = Scratch(4 + input.FactorCount + (2 * _firstWidth) + _secondWidth, input);
        _means = _output + _length;
        _targets = _means + _length;
        _maskedGradient = _targets + _length;
        _masked = _maskedGradient + _length;
        _hidden = _masked + (input.FactorCount * _length);
        _hiddenGradient = _hidden + (_firstWidth * _length);
        _top = _hiddenGradient + (_firstWidth * _length);
    }

    /// <summary>Adds the gene's gradients, or else returns its cost per sample.</summary>
    /// <param name="factors">The columns in which the gene's row of W may be non-zero.</param>
    [MethodImpl(Kernel)]
    public float Run(int gene, ReadOnlySpan<int> factors)
    {
        float* head = _head + (gene * _secondWidth),
            target = _input.Targets + gene;
        for (
            int sample = 0, samples = _input.Samples, stride = _input.Genes;
            sample < samples;
            sample++, target += stride
        )
        {
            ((float*)_targets)[sample] = *target;
        }

        Rows.Combine(
            _output,
            _bias[gene],
            _covariates,
            _input.CovariateCount,
            _offsets + (gene * _input.CovariateCount),
            1,
            _length
        );
        Forward(gene, factors, head);
        float noise = _input.Counts ? MathF.Exp(_logNoise[gene]) : _logNoise[gene];
        if (_input.Counts)
        {
            LikelihoodKernels.CountMeans(_output, _means, (T*)_input.Libraries, _length);
        }

        if (!_input.Gradients)
        {
            return _input.Counts
                ? LikelihoodKernels.CountCost(_means, _targets, _weights, noise, _length)
                : LikelihoodKernels.GaussianCost(_output, _targets, _weights, noise, _length);
        }

        _noiseGradient[gene] += _input.Counts
            ? LikelihoodKernels.CountGradient(_output, _means, _targets, _weights, _librarySum, noise, _length)
            : LikelihoodKernels.GaussianGradient(_output, _targets, _weights, noise, _length);
        _biasGradient[gene] += Rows.Sum(_output, _length);
        for (int covariate = 0; covariate < _input.CovariateCount; covariate++)
        {
            _offsetGradient[(gene * _input.CovariateCount) + covariate] += Rows.Dot(
                _output,
                _covariates + (covariate * _length),
                _length
            );
        }

        Backward(gene, factors, head, _headGradient + (gene * _secondWidth));
        return 0;
    }

    [MethodImpl(Kernel)]
    private void Forward(int gene, ReadOnlySpan<int> factors, float* head)
    {
        for (int entry = 0; entry < factors.Length; entry++)
        {
            int cell = (gene * _input.FactorCount) + factors[entry];
            Rows.Combine(
                _masked + (entry * _length),
                0,
                _factors + (factors[entry] * _length),
                1,
                _loadings + cell,
                1,
                _length
            );
            Rows.AddScaled(_output, _masked + (entry * _length), _skip[cell], _length);
        }

        if (factors.Length == 0)
        {
            float constant = 0;
            for (int unit = 0; unit < _secondWidth; unit++)
            {
                constant += head[unit] * float.MaxNative(0, _secondBias[unit]);
            }

            for (int at = 0; at < _length; at++)
            {
                _output[at] += T.Of(constant);
            }
        }
        else if (factors.Length == 1)
        {
            OneFactorKernel.Forward(_output, _masked, Hinges(factors[0], head), _length);
        }
        else
        {
            ForwardMany(factors, head);
        }
    }

    [MethodImpl(Kernel)]
    private void ForwardMany(ReadOnlySpan<int> factors, float* head)
    {
        for (int entry = 0; entry < factors.Length; entry++)
        {
            new ReadOnlySpan<float>(_first + (factors[entry] * _firstWidth), _firstWidth).CopyTo(
                new Span<float>(_firstRows + (entry * _firstWidth), _firstWidth)
            );
        }

        for (int unit = 0; unit < _firstWidth; unit++)
        {
            Rows.Combine(
                _hidden + (unit * _length),
                0,
                _masked,
                factors.Length,
                _firstRows + unit,
                _firstWidth,
                _length
            );
        }

        Rows.Gate(_hidden, _hidden, _hidden, 1, _firstWidth * _length);
        for (int unit = 0; unit < _secondWidth; unit++)
        {
            T* top = _top + (unit * _length);
            Rows.Combine(top, _secondBias[unit], _hidden, _firstWidth, _second + unit, _secondWidth, _length);
            Rows.Gate(top, top, top, 1, _length);
            Rows.AddScaled(_output, top, head[unit], _length);
        }
    }

    [MethodImpl(Kernel)]
    private void Backward(int gene, ReadOnlySpan<int> factors, float* head, float* headGradient)
    {
        if (factors.Length == 0)
        {
            float total = Rows.Sum(_output, _length);
            for (int unit = 0; unit < _secondWidth; unit++)
            {
                headGradient[unit] += total * float.MaxNative(0, _secondBias[unit]);
                _secondBiasSum[unit] += _secondBias[unit] > 0 ? total * head[unit] : 0;
            }
        }
        else if (factors.Length == 1)
        {
            int row = factors[0] * _secondWidth;
            Hinges sums = new(_positiveSum + row, _negativeSum + row, _secondBiasSum, headGradient, _secondWidth);
            OneFactorKernel.Backward(_maskedGradient, _output, _masked, Hinges(factors[0], head), sums, _length);
            BackwardToEntry(gene, factors[0], _masked);
        }
        else
        {
            BackwardMany(gene, factors, head, headGradient);
        }
    }

    [MethodImpl(Kernel)]
    private void BackwardMany(int gene, ReadOnlySpan<int> factors, float* head, float* headGradient)
    {
        for (int unit = 0; unit < _secondWidth; unit++)
        {
            T* top = _top + (unit * _length);
            headGradient[unit] += Rows.Dot(top, _output, _length);
            Rows.Gate(top, top, _output, head[unit], _length);
            _secondBiasSum[unit] += Rows.Sum(top, _length);
            Rows.AddProducts(_secondSum + (unit * _firstWidth), _hidden, _firstWidth, top, _length);
        }

        for (int unit = 0; unit < _firstWidth; unit++)
        {
            Rows.Combine(
                _hiddenGradient + (unit * _length),
                0,
                _top,
                _secondWidth,
                _second + (unit * _secondWidth),
                1,
                _length
            );
        }

        Rows.Gate(_hiddenGradient, _hidden, _hiddenGradient, 1, _firstWidth * _length);
        for (int entry = 0; entry < factors.Length; entry++)
        {
            T* masked = _masked + (entry * _length);
            Rows.AddProducts(_firstSum + (factors[entry] * _firstWidth), _hiddenGradient, _firstWidth, masked, _length);
            Rows.Combine(
                _maskedGradient,
                0,
                _hiddenGradient,
                _firstWidth,
                _firstRows + (entry * _firstWidth),
                1,
                _length
            );
            BackwardToEntry(gene, factors[entry], masked);
        }
    }

    // Adds the skip connection to the gradient of c = w z, and passes it on to w and z.
    [MethodImpl(Kernel)]
    private void BackwardToEntry(int gene, int factor, T* masked)
    {
        int cell = (gene * _input.FactorCount) + factor;
        _skipGradient[cell] += Rows.Dot(_output, masked, _length);
        Rows.AddScaled(_maskedGradient, _output, _skip[cell], _length);
        _loadingGradient[cell] += Rows.Dot(_maskedGradient, _factors + (factor * _length), _length);
        Rows.AddScaled(_factorSum + (factor * _length), _maskedGradient, _loadings[cell], _length);
    }

    private Hinges Hinges(int factor, float* head) =>
        new(_positive + (factor * _secondWidth), _negative + (factor * _secondWidth), _secondBias, head, _secondWidth);
}
