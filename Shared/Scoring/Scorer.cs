using System.Buffers;
using Mssvae.Shared.Likelihoods;
using Mssvae.Shared.Models;

namespace Mssvae.Shared.Scoring;

/// <summary>
/// Scores blocks of samples on any number of threads. The trainer, the commands and the service all use it, which is
/// why they agree. Values have a row of all the model's genes per sample, with NaN for those that were not measured.
/// </summary>
internal abstract class Scorer(ModelGraphs graphs, float[] dispersions, ProgramCoverage coverage)
{
    public ModelGraphs Graphs => graphs;

    protected Family Family { get; } = graphs.Model.Family;

    /// <summary>Those of the first fit's genes, which alone judge a sample's fit.</summary>
    protected float[] CoreDispersions { get; } = dispersions[..graphs.Model.CoreGenes(graphs.Genes)];

    /// <param name="slopes">Null before format 3.</param>
    public static Scorer Of(ModelGraphs graphs, float[] dispersions, GeneSlopes? slopes, ProgramCoverage coverage) =>
        slopes is null
            ? new EncoderScorer(graphs, dispersions, coverage)
            : new LikelihoodScorer(graphs, dispersions, slopes, coverage);

    /// <param name="judgesFit">False spares a run of the decoder.</param>
    public ScoredSample[] Score(
        Memory<float> values,
        IReadOnlyList<Conditions> conditions,
        Extras extras,
        bool judgesFit = true
    )
    {
        int genes = graphs.Genes;
        Estimate[] estimates = Estimate(values, conditions, extras);
        float[] expected = ArrayPool<float>.Shared.Rent(estimates.Length * genes);
        if (judgesFit)
        {
            graphs.Decode(
                [.. estimates.Select(each => each.Decoded)],
                [.. estimates.Select(each => each.Conditions)],
                expected
            );
        }

        ScoredSample[] scored = new ScoredSample[estimates.Length];
        for (int row = 0; row < scored.Length; row++)
        {
            ReadOnlySpan<float> seen = values.Span.Slice(row * genes, genes);
            ReadOnlySpan<float> means = expected.AsSpan(row * genes, genes);
            scored[row] = Reported(estimates[row].Reported, conditions[row], coverage.Of(seen), extras) with
            {
                Fit = judgesFit ? Fit(seen[..CoreDispersions.Length], means[..CoreDispersions.Length]) : null,
                Expected = extras.Expected ? means.ToArray() : null,
                GroupEvidence = estimates[row].GroupEvidence,
            };
        }

        ArrayPool<float>.Shared.Return(expected);
        return scored;
    }

    /// <summary>On every program, whichever the samples' groups are.</summary>
    public abstract Estimate[] Estimate(Memory<float> values, IReadOnlyList<Conditions> conditions, Extras extras);

    /// <summary>For learning from samples whose groups are certain: what the decoder takes for them.</summary>
    public abstract SamplePosterior[] WithinGroups(Memory<float> values, IReadOnlyList<Conditions> conditions);

    protected static float[] LessHighest(double[] evidence) =>
        [.. evidence.Select(each => (float)(each - evidence.Max()))];

    protected abstract SampleFit Fit(ReadOnlySpan<float> values, ReadOnlySpan<float> expected);

    /// <summary>Whether a score stands when the given share of its program was measured.</summary>
    protected virtual bool Stands(float measured) => true;

    private ScoredSample Reported(SamplePosterior posterior, Conditions conditions, float[] measured, Extras extras)
    {
        float[] means = new float[graphs.Programs];
        float[] deviations = new float[graphs.Programs];
        for (int program = 0; program < means.Length; program++)
        {
            bool isGiven = extras.AllPrograms || graphs.Reaches(program, conditions.Group);
            bool stands = Stands(measured[program]);

            // Of a program that was not measured, a sample is known only as well as any other is.
            float deviation = stands ? posterior.Deviations[program] : 1;
            means[program] = isGiven && stands ? posterior.Means[program] : float.NaN;
            deviations[program] = isGiven ? deviation : float.NaN;
        }

        return new ScoredSample(means, deviations, measured);
    }
}
