using System.Buffers;
using System.Numerics.Tensors;
using Mssvae.Shared.CommandLine;

namespace Mssvae.Inference.Engine;

/// <param name="MinCoverage">A sample with a smaller share of the modelled genes is refused.</param>
internal sealed record EngineOptions(
    DeviceChoice Device,
    int Threads,
    double MinCoverage = EngineOptions.DefaultMinCoverage
)
{
    public const double DefaultMinCoverage = 0.75;
}

/// <summary>Runs a model on samples. The commands and the service both call it, from any number of threads.</summary>
internal sealed class ModelEngine : IDisposable
{
    private readonly ModelGraphs _graphs;
    private readonly Imputer _imputer;
    private readonly QualityJudge _judge;
    private readonly Deviance _deviance;

    public ModelEngine(StoredModel model, EngineOptions options)
    {
        (Model, Options, Genes, _judge) = (model, options, new GeneIndex(model.Genes), new QualityJudge(model));
        _deviance = new Deviance(model.Manifest.Likelihood, model.Manifest.Transform, model.Dispersions);
        _graphs = new ModelGraphs(model, options.Device);
        _imputer = new Imputer(model, _graphs);
    }

    public StoredModel Model { get; }

    public EngineOptions Options { get; }

    public GeneIndex Genes { get; }

    /// <summary>Refuses a list of genes with which no sample could be scored.</summary>
    public GeneAlignment Align(IReadOnlyList<string> genes, string place)
    {
        GeneAlignment alignment = Genes.Align(genes);
        return TooFew(alignment.Missing) is { } fault ? throw new InputException($"{place}: {fault}") : alignment;
    }

    public SampleResult[] Run(
        GeneAlignment alignment,
        IReadOnlyList<SampleInput> samples,
        Extras extras,
        CancellationToken cancellation = default
    )
    {
        cancellation.ThrowIfCancellationRequested();
        if (samples.Count == 1)
        {
            return [Run(alignment, samples[0], extras)];
        }

        SampleResult[] results = new SampleResult[samples.Count];
        ParallelOptions parallel = new()
        {
            MaxDegreeOfParallelism = Math.Clamp(samples.Count / 2, 1, Options.Threads),
            CancellationToken = cancellation,
        };
        Parallel.For(0, samples.Count, parallel, sample => results[sample] = Run(alignment, samples[sample], extras));
        return results;
    }

    /// <summary>Takes an average sample down every path, so that the first real one is neither slow nor the one to find a broken graph.</summary>
    public void WarmUp()
    {
        float[] values = new float[Model.Genes.Count];
        _graphs.Decode(new Posterior(new float[_graphs.Programs], [], [1e6f]), new Covariates(-1, -1), values);
        values[0] = float.NaN;
        _ = Run(
            Genes.Align(Model.Genes),
            new SampleInput("", new SampleValues(null, values)),
            new Extras(Expected: true, GroupEvidence: true)
        );
    }

    public void Dispose() => _graphs.Dispose();

    private static int Find(IReadOnlyList<string> levels, string? name) =>
        name is null
            ? -1
            : levels
                .IndicesWhere(level => level.Equals(name.Trim(), StringComparison.OrdinalIgnoreCase))
                .FirstOrDefault(-1);

    private SampleResult Run(GeneAlignment alignment, SampleInput sample, Extras extras)
    {
        int genes = Model.Genes.Count;
        float[] rented = ArrayPool<float>.Shared.Rent(2 * genes);
        Memory<float> values = rented.AsMemory(0, genes),
            scratch = rented.AsMemory(genes, genes);
        values.Span.Clear();
        sample.Values.AddTo(values.Span, alignment.Targets);
        Array.ForEach(alignment.Missing, gene => values.Span[gene] = float.NaN);
        ValueTally tally = ValueTally.Of(
            values.Span,
            allowsNegatives: Model.Manifest is { Likelihood: Likelihood.Gaussian, Transform: ValueTransform.None }
        );
        Covariates covariates = new(
            Find(Model.Manifest.Groups, sample.Group),
            Find(Model.Manifest.Batches, sample.Batch)
        );
        string? fault = sample.Fault ?? Fault(sample, covariates, tally, values.Span);
        SampleScores? scores = fault is null ? Score(values, tally, covariates, extras, scratch) : null;
        ArrayPool<float>.Shared.Return(rented);
        return new SampleResult(
            sample.Name,
            scores,
            scores is null
                ? $"Sample {Phrase.Quote(sample.Name)}: {fault ?? "its values are too extreme for the model. Check their scale."}"
                : null
        );
    }

    private string? Fault(SampleInput sample, Covariates covariates, ValueTally tally, ReadOnlySpan<float> values)
    {
        ModelManifest manifest = Model.Manifest;
        return sample.Group is not null && covariates.Group < 0
                ? $"the model has no group {Phrase.Quote(sample.Group)}. Use one of {Phrase.List(manifest.Groups)}, or give none."
            : sample.Batch is not null && covariates.Batch < 0
                ? $"the model has no batch {Phrase.Quote(sample.Batch)}. Give none for a new batch; the model has {Phrase.List(manifest.Batches)}."
            : tally.FirstInvalid >= 0
                ? $"gene {Phrase.Quote(Model.Genes[tally.FirstInvalid])} has the value {values[tally.FirstInvalid]}, which this model cannot take. Correct it, or mark it as missing."
            : TooFew(tally.Missing) is { } fault ? fault
            : tally.NonZero == 0 ? "every modelled gene is zero. Check the sample and its gene list."
            : manifest is { Likelihood: Likelihood.Nb, Quality.HasFractions: false }
            && tally.Highest <= ValueProfile.HighestLog
            && tally.Fractional > 0.8 * tally.NonZero
                ? $"its values are fractional and no higher than {tally.Highest:0.#}, as logs are. Give raw counts."
            : null;
    }

    private string? TooFew(int[] missing) =>
        1 - ((double)missing.Length / Model.Genes.Count) is double coverage && coverage < Options.MinCoverage
            ? $"only {Phrase.Percent(coverage)} of the model's {Model.Genes.Count:N0} genes are there, and the floor is {Phrase.Percent(Options.MinCoverage)} (--min-coverage). "
                + $"Give the genes that are missing, with a zero where none was counted: {Phrase.List(Model.Genes.Pick(missing))}."
            : null;

    private SampleScores? Score(
        Memory<float> values,
        ValueTally tally,
        Covariates covariates,
        Extras extras,
        Memory<float> scratch
    )
    {
        Posterior posterior =
            tally.Missing.Length == 0
                ? _graphs.Encode(values, covariates)
                : _imputer.Encode(values.Span, tally, covariates, scratch);
        _graphs.Decode(posterior, covariates, scratch);
        double deviance = _deviance.Total(values.Span, scratch.Span);
        if (
            !double.IsFinite(
                deviance
                    + TensorPrimitives.Sum<float>(posterior.Means)
                    + TensorPrimitives.Sum<float>(posterior.Deviations)
            )
        )
        {
            return null;
        }

        float[] Own(float[] all) =>
            [.. all.Select((value, program) => _graphs.Reaches(program, covariates.Group) ? value : float.NaN)];
        float[] means = Own(posterior.Means);
        return new SampleScores(
            covariates.Group < 0 ? null : Model.Manifest.Groups[covariates.Group],
            means,
            Own(posterior.Deviations),
            _judge.Judge(
                values,
                tally,
                deviance,
                means,
                covariates.Group >= 0 && (covariates.Batch >= 0 || Model.Manifest.Batches.Count == 0)
            ),
            extras.Expected ? scratch.ToArray() : null,
            extras.GroupEvidence && covariates.Group < 0 ? Evidence(values, posterior, covariates, scratch) : null
        );
    }

    // The expectation takes one fixed pair of opposite draws, so that the result is the same at every call.
    private float[] Evidence(Memory<float> values, Posterior posterior, Covariates covariates, Memory<float> expected)
    {
        double LogLikelihood(int group, int side)
        {
            float[] drawn =
            [
                .. posterior.Means.Select(
                    (mean, program) => mean + (side * (program % 2 == 0 ? 1 : -1) * posterior.Deviations[program])
                ),
            ];
            _graphs.Decode(posterior with { Means = drawn }, covariates with { Group = group }, expected);
            return -0.5 * _deviance.Total(values.Span, expected.Span);
        }

        double Divergence(int group) =>
            posterior
                .Means.Zip(posterior.Deviations, (mean, deviation) =>
                    (0.5 * ((mean * mean) + (deviation * deviation) - 1)) - Math.Log(deviation)
                )
                .Where((_, program) => _graphs.Reaches(program, group))
                .Sum();
        double[] elbos =
        [
            .. Model.Manifest.Groups.Select(
                (_, group) => ((LogLikelihood(group, 1) + LogLikelihood(group, -1)) / 2) - Divergence(group)
            ),
        ];
        return [.. elbos.Select(elbo => (float)(elbo - elbos.Max()))];
    }
}
