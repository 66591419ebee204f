using System.Buffers;
using Mssvae.Shared.Likelihoods;
using Mssvae.Shared.Models;

namespace Mssvae.Shared.Scoring;

/// <summary>What every scorer needs of a model.</summary>
/// <param name="Dispersions">Per gene.</param>
internal sealed record ScorerParts(ModelGraphs Graphs, float[] Dispersions, ProgramCoverage Coverage)
{
    public OverallLevel? Level { get; init; }
}

/// <summary>
/// Scores blocks of samples on any number of threads. The trainer, the commands and the service all use it, which is
/// why they agree. Values have a row of all the model's genes per sample, with NaN for those that were not measured.
/// </summary>
internal abstract class Scorer(ScorerParts parts)
{
    private readonly Sources _sources = new(parts.Graphs.Model);

    public ScorerParts Parts => parts;

    public ModelGraphs Graphs => parts.Graphs;

    public float[] Dispersions => parts.Dispersions;

    public ProgramCoverage Coverage => parts.Coverage;

    protected Family Family { get; } = parts.Graphs.Model.Family;

    /// <summary>Those of the first fit's genes, which alone judge a sample's fit.</summary>
    protected float[] CoreDispersions { get; } = parts.Dispersions[..parts.Graphs.Model.CoreGenes(parts.Graphs.Genes)];

    /// <param name="open">Makes a graph ready to run, from its file's name and content.</param>
    /// <param name="inOneGraph">Whether to score by score.onnx, as a device does, where the model has it.</param>
    public static Scorer Of(StoredModel model, Func<string, byte[], IGraph> open, bool inOneGraph = false)
    {
        ModelManifest manifest = model.Manifest;
        ProgramCoverage coverage = new(model.Genes, manifest.Programs.Select(program => model.Members[program.Name]));
        IGraph encoder = open(ModelFiles.Encoder, model.EncoderGraph);
        if (model.Decoder is DecoderWeights weights)
        {
            KernelScorer kernels = KernelScorer.Of(manifest, encoder, weights, model.Level, coverage);
            return inOneGraph ? new DeviceScorer(kernels, open(ModelFiles.Score, model.ScoreGraph!)) : kernels;
        }

        ModelGraphs graphs = new(manifest, encoder, open(ModelFiles.Decoder, model.DecoderGraph))
        {
            Slopes = model.SlopeGraph is byte[] content ? open(ModelFiles.CurveSlopes, content) : null,
        };
        return OfGraphs(new ScorerParts(graphs, model.Dispersions, coverage), model.Slopes);
    }

    /// <summary>For a model of formats 1 to 3.</summary>
    /// <param name="slopes">Null before format 3.</param>
    public static Scorer OfGraphs(ScorerParts parts, GeneSlopes? slopes) =>
        slopes is null ? new EncoderScorer(parts) : new GraphScorer(parts, slopes);

    /// <summary>Takes each sample's level out of its values, in place, as far as a mean of its genes tells it.</summary>
    public float[] RemoveLevels(Span<float> values, int samples)
    {
        float[] levels = new float[samples];
        for (int row = 0; row < samples && parts.Level is not null; row++)
        {
            levels[row] = parts.Level.RemoveFrom(values.Slice(row * Graphs.Genes, Graphs.Genes));
        }

        return levels;
    }

    /// <param name="values">They lose their levels.</param>
    /// <param name="judgesFit">False spares a run of the decoder.</param>
    public ScoredSample[] Score(
        Memory<float> values,
        IReadOnlyList<Conditions> conditions,
        Extras extras,
        bool judgesFit = true
    )
    {
        int genes = Graphs.Genes;
        float[] levels = RemoveLevels(values.Span, conditions.Count);
        Estimate[] estimates = Estimate(values, conditions, extras);
        float[] expected = ArrayPool<float>.Shared.Rent(estimates.Length * genes);
        if (judgesFit)
        {
            Graphs.Decode(
                [.. estimates.Select(each => each.Decoded)],
                [.. estimates.Select(each => each.Conditions)],
                expected
            );
        }

        ScoredSample[] scored = new ScoredSample[estimates.Length];
        foreach ((int row, Estimate estimate) in estimates.Index())
        {
            ReadOnlySpan<float> seen = values.Span.Slice(row * genes, genes);
            Span<float> means = expected.AsSpan(row * genes, genes);
            SampleFit? fit = judgesFit ? Fit(seen[..CoreDispersions.Length], means[..CoreDispersions.Length]) : null;
            if (extras.Expected)
            {
                parts.Level?.AddTo(means, levels[row]);
            }

            scored[row] = Reported(estimate.Reported, conditions[row], Coverage.Of(seen), extras) with
            {
                Fit = fit,
                Expected = extras.Expected ? means.ToArray() : null,
                GroupEvidence = estimate.GroupEvidence,
                HasConverged = estimate.HasConverged,
                Shares = estimate.Shares,
                Position = estimate.Position,
                Level = parts.Level is null ? float.NaN : levels[row] + MathF.Log(estimate.Reported.Library),
            };
        }

        ArrayPool<float>.Shared.Return(expected);
        return scored;
    }

    /// <summary>On every program, whichever the samples' groups are.</summary>
    /// <param name="values">After <see cref="RemoveLevels"/>, as for the next.</param>
    public abstract Estimate[] Estimate(Memory<float> values, IReadOnlyList<Conditions> conditions, Extras extras);

    /// <summary>For learning: what the decoder takes for samples that are held to their groups, if they have any.</summary>
    public abstract SamplePosterior[] WithinGroups(Memory<float> values, IReadOnlyList<Conditions> conditions);

    protected static float[] LessHighest(double[] evidence) =>
        [.. evidence.Select(each => (float)(each - evidence.Max()))];

    public Source SourceOf(Conditions sample) => sample.SourceIn(Graphs.Model, _sources);

    protected int GenerationOfGroup(Conditions sample) =>
        sample.HasGroup ? _sources.GenerationOf(Graphs.Model.Groups[sample.Group]) : 0;

    /// <summary>A group that came after the sample's source may have another site's shift in its offsets.</summary>
    protected bool IsHeldToGroup(Conditions sample) =>
        sample.HasGroup && GenerationOfGroup(sample) <= SourceOf(sample).Generation;

    /// <summary>A sample with a label is held to it, so that a wrong label shows as a poor fit.</summary>
    /// <param name="position">With its shares.</param>
    protected Estimate EstimateOf(SamplePosterior reported, SamplePosterior position, Conditions sample) =>
        IsHeldToGroup(sample)
            ? new(reported, reported, sample) { Position = position }
            : new(reported, position, sample with { GroupShares = position.Shares }) { Position = position };

    public abstract SampleFit Fit(ReadOnlySpan<float> values, ReadOnlySpan<float> expected);

    /// <summary>Whether a score stands when the given share of its program was measured.</summary>
    public virtual bool Stands(float measured) => true;

    private ScoredSample Reported(SamplePosterior posterior, Conditions conditions, float[] measured, Extras extras)
    {
        float[] means = new float[Graphs.Programs];
        float[] deviations = new float[Graphs.Programs];
        Source source = SourceOf(conditions);
        for (int program = 0; program < means.Length; program++)
        {
            bool isGiven = extras.AllPrograms || Graphs.Reaches(program, conditions.Group);
            bool stands = Stands(measured[program]);

            // Of a program that was not measured, a sample is known only as well as any other is.
            float deviation = stands ? posterior.Deviations[program] : 1;
            deviation =
                stands && source.Site is not null
                    ? float.Hypot(deviation, MathF.Sqrt(source.ExtraVariance(program)))
                    : deviation;
            means[program] = isGiven && stands ? posterior.Means[program] : float.NaN;
            deviations[program] = isGiven ? deviation : float.NaN;
        }

        return new ScoredSample(means, deviations, measured);
    }
}
