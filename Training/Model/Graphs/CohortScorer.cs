using System.Buffers;
using Mssvae.Shared.Genes;
using Mssvae.Shared.Scoring;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Model;

/// <summary>
/// Runs serving's own scorer over any number of samples, on every thread. Its tensors belong to the caller's dispose
/// scope.
/// </summary>
internal sealed class CohortScorer
{
    private const int BlockSamples = 16;
    private const int BlocksAtOnce = 64;

    private readonly Scorer _scorer;

    public CohortScorer(ModelManifest manifest, ServedGraphs served, ProgramCoverage coverage)
    {
        Served = served;
        IGraph decoder = served.Fused?.Decoder ?? new TorchGraph(served.Decoder);
        ModelGraphs graphs = new(manifest, new TorchGraph(served.Encoder), decoder)
        {
            Slopes = served.SlopeGraph is null ? null : served.Fused?.Slopes ?? new TorchGraph(served.SlopeGraph),
        };
        _scorer = Scorer.Of(graphs, served.Dispersions, served.Slopes, coverage);
    }

    public ServedGraphs Served { get; }

    public ModelGraphs Graphs => _scorer.Graphs;

    /// <summary>Where the cohorts' genes lie in the model; null if they are the model's own.</summary>
    public GeneAlignment? Alignment { get; init; }

    /// <summary>Samples by programs, as embeddings.tsv has them.</summary>
    public Matrix<float> Scores(Cohort cohort)
    {
        Matrix<float> scores = new(cohort.Count, Graphs.Programs);
        foreach (
            (int row, ScoredSample sample) in InBlocks(cohort, (values, conditions) =>
                    _scorer.Score(values, conditions, default, judgesFit: false)
                )
                .Index()
        )
        {
            sample.Means.CopyTo(scores.Row(row));
        }

        return scores;
    }

    /// <summary>With their fit and their expected values.</summary>
    public IEnumerable<ScoredSample> Reconstructed(Cohort cohort) =>
        InBlocks(cohort, (values, conditions) => _scorer.Score(values, conditions, new Extras(Expected: true)));

    /// <inheritdoc cref="Scorer.Estimate"/>
    public SamplePosterior[] OnEveryProgram(Cohort cohort) =>
        [
            .. InBlocks(cohort, (values, conditions) => _scorer.Estimate(values, conditions, default))
                .Select(each => each.Reported),
        ];

    /// <inheritdoc cref="Scorer.WithinGroups"/>
    public SamplePosterior[] WithinGroups(Cohort cohort) => [.. InBlocks(cohort, _scorer.WithinGroups)];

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

    /// <summary>Lays rows out one after the other, with NaN for the genes that were not measured.</summary>
    public void Arrange(IEnumerable<SampleValues> rows, Span<float> values)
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

        foreach (
            (SampleValues, Conditions)[][] blocks in cohort
                .RowsWithGaps()
                .Zip(cohort.Conditions())
                .Chunk(BlockSamples)
                .Chunk(BlocksAtOnce)
        )
        {
            T[][] results = new T[blocks.Length][];
            Threads.ForEachAlone(blocks.Length, block => results[block] = OfBlock(blocks[block]));
            foreach (T result in results.SelectMany(block => block))
            {
                yield return result;
            }
        }
    }
}
