using System.Buffers;
using System.Numerics.Tensors;

namespace Mssvae.Inference.Engine;

/// <summary>A sample that the model can take.</summary>
/// <param name="Values">In the model's order of genes, with NaN for those that were not measured.</param>
/// <param name="LogBase">Set if the values were logged counts, which were undone.</param>
internal sealed record ScreenedSample(
    string Name,
    Memory<float> Values,
    ValueTally Tally,
    Conditions Conditions,
    double? LogBase
);

/// <summary>Takes a block of samples through the graphs together, and judges each one's fit.</summary>
internal sealed class BlockScorer
{
    private readonly StoredModel _model;
    private readonly ModelGraphs _graphs;
    private readonly QualityJudge _judge;
    private readonly Deviance _deviance;
    private readonly Imputer _imputer;
    private readonly GroupComparison _groups;

    public BlockScorer(StoredModel model, ModelGraphs graphs)
    {
        _model = model;
        _graphs = graphs;
        _judge = new QualityJudge(model);
        _deviance = new Deviance(
            model.Manifest.Likelihood,
            model.Manifest.Transform,
            model.Dispersions[..model.CoreGenes]
        );
        _imputer = new Imputer(graphs, model.Dispersions);
        _groups = new GroupComparison(graphs, _deviance, model.CoreGenes);
    }

    public SampleResult[] Score(IReadOnlyList<ScreenedSample> samples, Extras extras)
    {
        // It holds the imputed values, and then the expected ones.
        int genes = _graphs.Genes;
        float[] block = ArrayPool<float>.Shared.Rent(samples.Count * genes);
        foreach ((int row, ScreenedSample sample) in samples.Index())
        {
            sample.Values.CopyTo(block.AsMemory(row * genes));
        }

        Conditions[] conditions = [.. samples.Select(sample => sample.Conditions)];
        _imputer.Fill(block, conditions);
        SamplePosterior[] posteriors = _graphs.Encode(block, conditions);
        _graphs.Decode(posteriors, conditions, block);

        SampleResult[] results =
        [
            .. samples.Select(
                (sample, row) => Result(sample, posteriors[row], block.AsSpan(row * genes, genes), extras)
            ),
        ];
        ArrayPool<float>.Shared.Return(block);
        return results;
    }

    // A sum is finite only if all its terms are.
    private static bool AreFinite(double deviance, SamplePosterior posterior)
    {
        float sumOfMeans = TensorPrimitives.Sum<float>(posterior.Means);
        float sumOfDeviations = TensorPrimitives.Sum<float>(posterior.Deviations);
        return double.IsFinite(deviance + sumOfMeans + sumOfDeviations);
    }

    private SampleResult Result(
        ScreenedSample sample,
        SamplePosterior posterior,
        ReadOnlySpan<float> expected,
        Extras extras
    )
    {
        ReadOnlySpan<float> core = sample.Values.Span[.._model.CoreGenes];
        double deviance = _deviance.Total(core, expected[..core.Length]);
        if (!AreFinite(deviance, posterior))
        {
            return SampleResult.Refused(sample.Name, "its values are too extreme for the model. Check their scale.");
        }

        Conditions conditions = sample.Conditions;
        string? group = conditions.HasGroup ? _model.Manifest.Groups[conditions.Group] : null;
        float[] means = _graphs.OwnPrograms(posterior.Means, conditions.Group, others: float.NaN);
        float[] deviations = _graphs.OwnPrograms(posterior.Deviations, conditions.Group, others: float.NaN);
        SampleQuality quality = _judge.Judge(sample.Values.Span, sample.Tally, deviance, means, conditions);

        float[]? reconstruction = extras.Expected ? expected.ToArray() : null;
        if (sample.LogBase is double logBase)
        {
            LoggedCounts.Redo(reconstruction, logBase);
        }

        bool comparesGroups = extras.GroupEvidence && !conditions.HasGroup;
        float[]? evidence = comparesGroups ? _groups.Evidence(core, posterior, conditions) : null;
        return new SampleResult(
            sample.Name,
            new SampleScores(group, means, deviations, quality, reconstruction, evidence),
            Refusal: null
        );
    }
}
