using System.Runtime.CompilerServices;
using static Mssvae.Training.Kernels.LaneMath;

namespace Mssvae.Training.Kernels;

/// <summary>
/// Runs the decoder and the likelihood, forward and backward, for one gene at a time, with the samples across the
/// lanes. A gene's activations never leave the cache. One worker serves one thread, and keeps its own sums.
/// </summary>
internal sealed unsafe class GeneWorker<T>
    where T : unmanaged, ILanes<T>
{
    private readonly KernelInput _input;
    private readonly PerGeneView _values;
    private readonly PerGeneView _gradients;
    private readonly WorkerSums<T> _sums;
    private readonly GeneScratch<T> _scratch;
    private readonly GeneNetwork<T> _network;
    private readonly RowMajor<T> _covariates;

    public GeneWorker(KernelInput input, KernelSums sums, int slot)
    {
        _input = input;
        _values = PerGeneView.OfValues(input.Decoder);
        _gradients = input.Gradients ? PerGeneView.OfGradients(input.Decoder) : default;
        _sums = new WorkerSums<T>(sums, slot);
        _scratch = new GeneScratch<T>(input);
        _network = new GeneNetwork<T>(input, _values, _gradients, _sums, _scratch);
        _covariates = new RowMajor<T>((T*)input.Covariates, _scratch.Length);
    }

    /// <summary>Adds the gene's gradients, or else returns its cost per sample.</summary>
    /// <param name="factors">The columns in which the gene's row of W may be non-zero.</param>
    [MethodImpl(Kernel)]
    public float Run(int gene, ReadOnlySpan<int> factors)
    {
        GatherTargets(gene);
        StartFromOffsets(gene);
        _network.Forward(gene, factors);
        if (!_input.Gradients)
        {
            return Cost(_values.LogNoise[gene]);
        }

        _gradients.LogNoise[gene] += BackwardLikelihood(_values.LogNoise[gene]);
        BackwardToOffsets(gene);
        _network.Backward(gene, factors);
        return 0;
    }

    // The batch is samples by genes, so a gene's values are a column of it.
    [MethodImpl(Inline)]
    private void GatherTargets(int gene)
    {
        int samples = _input.Samples;
        int stride = _input.Genes;
        float* source = _input.Targets + gene;
        float* targets = (float*)_scratch.Targets;
        for (int sample = 0; sample < samples; sample++)
        {
            targets[sample] = *source;
            source += stride;
        }
    }

    // The output starts as the gene's bias, plus the offsets of each sample's group and batch.
    [MethodImpl(Inline)]
    private void StartFromOffsets(int gene) =>
        Rows.Combine(
            _scratch.Output,
            start: _values.Bias[gene],
            rows: _covariates.Start,
            count: _input.CovariateCount,
            coefficients: _values.Offsets.Row(gene),
            stride: 1,
            _scratch.Length
        );

    [MethodImpl(Inline)]
    private float Cost(float logNoise)
    {
        T* weights = (T*)_input.Weights;
        int length = _scratch.Length;
        if (!_input.Counts)
        {
            return LikelihoodKernels.GaussianCost(_scratch.Output, _scratch.Targets, weights, logNoise, length);
        }

        LikelihoodKernels.CountMeans(_scratch.Output, _scratch.Means, (T*)_input.Libraries, length);
        return LikelihoodKernels.CountCost(_scratch.Means, _scratch.Targets, weights, MathF.Exp(logNoise), length);
    }

    // Replaces the output with its gradient, and returns the gradient of the log noise.
    [MethodImpl(Inline)]
    private float BackwardLikelihood(float logNoise)
    {
        T* weights = (T*)_input.Weights;
        int length = _scratch.Length;
        if (!_input.Counts)
        {
            return LikelihoodKernels.GaussianGradient(_scratch.Output, _scratch.Targets, weights, logNoise, length);
        }

        LikelihoodKernels.CountMeans(_scratch.Output, _scratch.Means, (T*)_input.Libraries, length);
        return LikelihoodKernels.CountGradient(
            _scratch.Output,
            _scratch.Means,
            _scratch.Targets,
            weights,
            _sums.LogLibrary,
            MathF.Exp(logNoise),
            length
        );
    }

    [MethodImpl(Kernel)]
    private void BackwardToOffsets(int gene)
    {
        T* outputGradient = _scratch.Output;
        int length = _scratch.Length;
        _gradients.Bias[gene] += Rows.Sum(outputGradient, length);
        for (int covariate = 0; covariate < _input.CovariateCount; covariate++)
        {
            _gradients.Offsets[gene, covariate] += Rows.Dot(outputGradient, _covariates.Row(covariate), length);
        }
    }
}
