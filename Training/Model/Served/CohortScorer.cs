using System.Buffers;
using Mssvae.Shared.Genes;
using Mssvae.Shared.Scoring;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Model;

/// <summary>
/// Runs serving's own scorer over any number of samples, on every thread. Its tensors belong to the caller's dispose
/// scope.
/// </summary>
internal sealed record CohortScorer(Scorer Scorer)
{
    public const int BlockSamples = 16;

    public ModelGraphs Graphs => Scorer.Graphs;

    /// <summary>A stored model's, with its graphs in libtorch.</summary>
    public static CohortScorer Of(StoredModel model) => new(Scorer.Of(model, (_, content) => new TorchGraph(content)));

    /// <summary>How many samples are scored together.</summary>
    public int Block { get; init; } = BlockSamples;

    /// <summary>Where the cohorts' genes lie in the model; null if they are the model's own.</summary>
    public GeneAlignment? Alignment { get; init; }

    /// <summary>On every group's programs.</summary>
    public IEnumerable<ScoredSample> Scores(Cohort cohort) =>
        InBlocks(cohort, (values, conditions) =>
            Scorer.Score(values, conditions, new Extras(AllPrograms: true), judgesFit: false)
        );

    /// <summary>Likewise, with their fit and their expected values.</summary>
    public IEnumerable<ScoredSample> Reconstructed(Cohort cohort) =>
        InBlocks(cohort, (values, conditions) =>
            Scorer.Score(values, conditions, new Extras(Expected: true, AllPrograms: true))
        );

    /// <summary>On every program, with what is made of each one's profile.</summary>
    /// <param name="stored">The model, or the parent of an extension that is still being made.</param>
    public IEnumerable<T> Profiled<T>(Cohort cohort, StoredModel stored, Func<ScoredSample, Profile, T> use)
    {
        Profiler profiler = new(stored, Scorer);
        return InBlocks(cohort, (values, conditions) =>
        {
            ScoredSample[] scored = Scorer.Score(values, conditions, new Extras(AllPrograms: true), judgesFit: false);
            return scored.Zip(profiler.Of(scored, conditions, values.Span), use).ToArray();
        });
    }

    /// <inheritdoc cref="Scorer.Estimate"/>
    public SamplePosterior[] OnEveryProgram(Cohort cohort) =>
        [
            .. InBlocks(cohort, (values, conditions) =>
                    Scorer.Estimate(Levelled(values, conditions), conditions, default)
                )
                .Select(each => each.Reported),
        ];

    /// <inheritdoc cref="Scorer.WithinGroups"/>
    public SamplePosterior[] WithinGroups(Cohort cohort) =>
        [.. InBlocks(cohort, (values, conditions) => Scorer.WithinGroups(Levelled(values, conditions), conditions))];

    /// <summary>Samples by genes.</summary>
    public Tensor Decode(IReadOnlyList<SamplePosterior> posteriors, IEnumerable<Conditions> conditions)
    {
        float[] expected = new float[posteriors.Count * Graphs.Genes];
        foreach ((int block, Conditions[] ofBlock) in conditions.Chunk(BlockSamples).Index())
        {
            int first = block * BlockSamples;
            Graphs.Decode(
                [.. posteriors.Skip(first).Take(ofBlock.Length)],
                ofBlock,
                expected.AsMemory(first * Graphs.Genes)
            );
        }

        return Tensors.From(expected, posteriors.Count, Graphs.Genes);
    }

    /// <summary>Samples by the model's genes, as the decoder is to match them: with gaps as NaN, and no level.</summary>
    public Tensor Dense(Cohort cohort)
    {
        Tensor values = torch.empty(cohort.Count, Graphs.Genes);
        Arrange(cohort.RowsWithGaps(), values.Floats());
        Scorer.RemoveLevels(values.Floats(), cohort.Count);
        return values;
    }

    private Memory<float> Levelled(Memory<float> values, IReadOnlyList<Conditions> conditions)
    {
        Scorer.RemoveLevels(values.Span, conditions.Count);
        return values;
    }

    // One row after the other.
    private void Arrange(IEnumerable<SampleValues> rows, Span<float> values)
    {
        foreach ((int position, SampleValues row) in rows.Index())
        {
            Span<float> destination = values.Slice(position * Graphs.Genes, Graphs.Genes);
            if (Alignment is null)
            {
                row.CopyTo(destination);
            }
            else
            {
                row.Arrange(Alignment, destination);
            }
        }
    }

    private IEnumerable<T> InBlocks<T>(Cohort cohort, Func<Memory<float>, IReadOnlyList<Conditions>, T[]> work)
    {
        T[] OfBlock((SampleValues Row, Conditions Conditions)[] samples)
        {
            float[] values = ArrayPool<float>.Shared.Rent(samples.Length * Graphs.Genes);
            Arrange(samples.Select(sample => sample.Row), values);
            T[] results = work(values, [.. samples.Select(sample => sample.Conditions)]);
            ArrayPool<float>.Shared.Return(values);
            return results;
        }

        return Threads.InBlocks(cohort.RowsWithGaps().Zip(cohort.Conditions()), Block, OfBlock);
    }
}
