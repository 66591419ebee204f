using System.Buffers;
using System.Numerics.Tensors;
using Mssvae.Shared.Genes;

namespace Mssvae.Inference.Engine;

/// <summary>Runs a model on samples. The commands and the service both call it, from any number of threads.</summary>
internal sealed class ModelEngine : IDisposable
{
    private const float WarmUpLibrary = 1e6f;

    private readonly SampleScreen _screen;
    private readonly QualityJudge _judge;
    private readonly Deviance _deviance;
    private readonly ModelGraphs _graphs;
    private readonly Imputer _imputer;
    private readonly GroupComparison _groups;

    public ModelEngine(StoredModel model, EngineOptions options)
    {
        Model = model;
        Options = options;
        Genes = new GeneIndex(model.Genes, model.OtherNames);
        _screen = new SampleScreen(model, options.MinCoverage);
        _judge = new QualityJudge(model);
        _deviance = new Deviance(model.Manifest.Likelihood, model.Manifest.Transform, model.Dispersions);
        _graphs = new ModelGraphs(model, options.Device);
        _imputer = new Imputer(model, _graphs);
        _groups = new GroupComparison(_graphs, _deviance, model.Manifest.Groups.Count);
    }

    public StoredModel Model { get; }

    public EngineOptions Options { get; }

    public GeneIndex Genes { get; }

    private bool AllowsNegatives =>
        Model.Manifest.Likelihood == Likelihood.Gaussian && Model.Manifest.Transform == ValueTransform.None;

    /// <summary>Refuses a list of genes with which no sample could be scored.</summary>
    public GeneAlignment Align(IReadOnlyList<string> genes, string place, ILookup<string, string>? otherNames = null)
    {
        GeneAlignment alignment = Genes.Align(genes, otherNames);
        string? fault = _screen.CoverageFault(alignment.Missing);
        if (fault is not null)
        {
            IEnumerable<string> unmatched = genes.Where((_, gene) => alignment.Targets[gene] < 0);
            string others = unmatched.Any() ? $" These were given, and match none: {Phrase.List(unmatched)}." : "";
            throw new InputException($"{place}: {fault}{others}");
        }

        return alignment;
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
            return [RunOne(alignment, samples[0], extras)];
        }

        SampleResult[] results = new SampleResult[samples.Count];
        ParallelOptions parallel = new()
        {
            MaxDegreeOfParallelism = Math.Clamp(samples.Count / 2, 1, Options.Threads),
            CancellationToken = cancellation,
        };
        Parallel.For(0, samples.Count, parallel, index => results[index] = RunOne(alignment, samples[index], extras));
        return results;
    }

    /// <summary>
    /// Takes an average sample down every path, so that the first real one is neither slow nor the one to find a
    /// broken graph.
    /// </summary>
    public void WarmUp()
    {
        float[] values = new float[Model.Genes.Count];
        _graphs.Decode(Posterior.Average(_graphs.Programs, WarmUpLibrary), Covariates.None, values);

        // One gap brings the imputer in.
        values[0] = float.NaN;
        SampleInput sample = new(Name: "", new SampleValues(null, values));
        _ = RunOne(Genes.Align(Model.Genes), sample, new Extras(Expected: true, GroupEvidence: true));
    }

    public void Dispose() => _graphs.Dispose();

    /// <summary>Lays the sample out in the model's order of genes, with NaN for those that were not given.</summary>
    private static void Arrange(SampleValues given, GeneAlignment alignment, Span<float> values)
    {
        values.Clear();
        given.AddTo(values, alignment.Targets);
        foreach (int gene in alignment.Missing)
        {
            values[gene] = float.NaN;
        }
    }

    // A sum is finite only if all its terms are.
    private static bool AreFinite(double deviance, Posterior posterior)
    {
        float sumOfMeans = TensorPrimitives.Sum<float>(posterior.Means);
        float sumOfDeviations = TensorPrimitives.Sum<float>(posterior.Deviations);
        return double.IsFinite(deviance + sumOfMeans + sumOfDeviations);
    }

    private SampleResult RunOne(GeneAlignment alignment, SampleInput sample, Extras extras)
    {
        int genes = Model.Genes.Count;
        float[] rented = ArrayPool<float>.Shared.Rent(2 * genes);
        Memory<float> values = rented.AsMemory(0, genes);
        Memory<float> scratch = rented.AsMemory(genes, genes);

        Arrange(sample.Values, alignment, values.Span);
        SampleResult result = ScoreOrRefuse(sample, values, extras, scratch);

        ArrayPool<float>.Shared.Return(rented);
        return result;
    }

    private SampleResult ScoreOrRefuse(SampleInput sample, Memory<float> values, Extras extras, Memory<float> scratch)
    {
        ValueTally tally = ValueTally.Of(values.Span, AllowsNegatives);
        double? logBase = _screen.LogBase(tally, values.Span);
        bool isUndone = logBase is not null && Model.Manifest.LogBase is not null;
        if (isUndone)
        {
            LoggedCounts.Undo(values.Span, logBase!.Value);
            tally = ValueTally.Of(values.Span, AllowsNegatives);
        }

        Covariates covariates = Covariates.Of(sample, Model.Manifest);
        string? fault = _screen.Fault(sample, covariates, tally, values.Span);
        if (fault is not null)
        {
            return SampleResult.Refused(sample.Name, fault);
        }

        SampleScores? scores = Score(values, tally, covariates, extras, scratch);
        if (scores is null)
        {
            return SampleResult.Refused(sample.Name, "its values are too extreme for the model. Check their scale.");
        }

        if (isUndone)
        {
            LoggedCounts.Redo(scores.Expected, logBase!.Value);
        }

        return new SampleResult(sample.Name, scores, Refusal: null);
    }

    /// <summary>Null if the model's outputs are not finite.</summary>
    /// <param name="scratch">Holds in turn the imputed values, the expected ones, and those of each group.</param>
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
        if (!AreFinite(deviance, posterior))
        {
            return null;
        }

        string? group = covariates.HasGroup ? Model.Manifest.Groups[covariates.Group] : null;
        float[] means = _graphs.OwnPrograms(posterior.Means, covariates.Group, others: float.NaN);
        float[] deviations = _graphs.OwnPrograms(posterior.Deviations, covariates.Group, others: float.NaN);
        SampleQuality quality = _judge.Judge(values.Span, tally, deviance, means, covariates);
        float[]? expected = extras.Expected ? scratch.ToArray() : null;
        bool comparesGroups = extras.GroupEvidence && !covariates.HasGroup;
        float[]? evidence = comparesGroups ? _groups.Evidence(values.Span, posterior, covariates, scratch) : null;
        return new SampleScores(group, means, deviations, quality, expected, evidence);
    }
}
