using System.Runtime.CompilerServices;
using Mssvae.Shared.Simd;
using static Mssvae.Shared.Simd.LaneMath;

namespace Mssvae.Training.Model;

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
    private readonly GeneBatch<T> _batch;
    private readonly GeneScratch<T> _scratch;
    private readonly GeneNetwork<T> _network;
    private readonly RowMajor<T> _covariates;

    public GeneWorker(KernelInput input, KernelSums sums, int slot)
    {
        _input = input;
        _values = PerGeneView.OfValues(input.Decoder);
        _gradients = input.Gradients ? PerGeneView.OfGradients(input.Decoder) : default;
        WorkerSums<T> ownSums = new(sums, slot);
        _scratch = new GeneScratch<T>(input);
        _network = new GeneNetwork<T>(input, _values, _gradients, ownSums, _scratch);
        _batch = new GeneBatch<T>
        {
            Output = _scratch.Output,
            Values = _scratch.Targets,
            Weights = input.HasGaps ? _scratch.Weights : (T*)input.Weights,
            Libraries = (T*)input.Libraries,
            LogLibraryGradient = ownSums.LogLibrary,
            Means = _scratch.Means,
            Length = _scratch.Length,
        };
        _covariates = new RowMajor<T>((T*)input.Covariates, _scratch.Length);
    }

    /// <summary>Per sample, of the genes that were run without gradients.</summary>
    public double Cost { get; private set; }

    /// <summary>Adds the gene's gradients, or else its cost.</summary>
    /// <param name="factors">The columns in which the gene's row of W may be non-zero.</param>
    [MethodImpl(Kernel)]
    public void Run(int gene, ReadOnlySpan<int> factors)
    {
        GatherTargets(gene);
        StartFromOffsets(gene);
        _network.Forward(gene, factors);
        GeneBatch<T> batch = _batch with { LogNoise = _values.LogNoise[gene] };
        if (!_input.Gradients)
        {
            Cost += _input.Family.Cost(batch);
            return;
        }

        _input.Family.Differentiate(batch, ref _gradients.LogNoise[gene]);
        BackwardToOffsets(gene);
        _network.Backward(gene, factors);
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

        float* weights = (float*)_scratch.Weights;
        for (int sample = 0; _input.HasGaps && sample < samples; sample++)
        {
            bool isMissing = float.IsNaN(targets[sample]);
            weights[sample] = isMissing ? 0 : _input.Weights[sample];
            targets[sample] = isMissing ? 0 : targets[sample];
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
            _scratch.Length
        );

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
