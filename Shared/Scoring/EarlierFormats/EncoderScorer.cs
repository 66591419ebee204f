using System.Buffers;
using Mssvae.Shared.Models;
using Mssvae.Shared.Samples;
using Mssvae.Shared.Simd;

namespace Mssvae.Shared.Scoring;

/// <summary>
/// Scores as formats 1 and 2 do: missing genes are imputed, and the encoder's answer stands. Users have compared
/// patients on these scores, so they must not change.
/// </summary>
internal sealed class EncoderScorer(ModelGraphs graphs, float[] dispersions, ProgramCoverage coverage)
    : Scorer(graphs, dispersions, coverage)
{
    private readonly Imputer _imputer = new(graphs, dispersions);

    private Deviance Deviance =>
        field ??= new Deviance(Graphs.Model.Likelihood, Graphs.Model.Transform, CoreDispersions);

    public override Estimate[] Estimate(Memory<float> values, IReadOnlyList<Conditions> conditions, Extras extras)
    {
        SamplePosterior[] posteriors = WithinGroups(values, conditions);
        SamplePosterior[] reported = extras.AllPrograms
            ? WithAddedPrograms(posteriors, values, conditions)
            : posteriors;
        float[] Evidence(int row)
        {
            ReadOnlySpan<float> core = values.Span.Slice(row * Graphs.Genes, CoreDispersions.Length);
            return LessHighest(
                new GroupComparison(Graphs, Deviance, core.Length).Evidence(core, posteriors[row], conditions[row])
            );
        }

        Estimate Of(Conditions sample, int row) =>
            new(reported[row], posteriors[row], sample)
            {
                GroupEvidence = extras.GroupEvidence && !sample.HasGroup ? Evidence(row) : null,
            };
        return [.. conditions.Select(Of)];
    }

    public override SamplePosterior[] WithinGroups(Memory<float> values, IReadOnlyList<Conditions> conditions)
    {
        int cells = conditions.Count * Graphs.Genes;
        float[] filled = ArrayPool<float>.Shared.Rent(cells);
        values[..cells].CopyTo(filled);
        _imputer.Fill(filled, conditions);
        SamplePosterior[] posteriors = Graphs.Encode(filled, conditions);
        ArrayPool<float>.Shared.Return(filled);
        return posteriors;
    }

    protected override SampleFit Fit(ReadOnlySpan<float> values, ReadOnlySpan<float> expected)
    {
        int measured = VectorMath.CountKnown(values);
        double deviance = Deviance.Total(values, expected) / measured;
        double total = VectorMath.SumWhereKnown(values, values) * values.Length / measured;
        return new SampleFit(deviance, Misfit: deviance, MisfitError: 0, total);
    }

    // The encoder reads an extension's genes only for that extension's groups, so the others are supposed to be of one.
    private SamplePosterior[] WithAddedPrograms(
        SamplePosterior[] posteriors,
        Memory<float> values,
        IReadOnlyList<Conditions> conditions
    )
    {
        SamplePosterior[] all =
        [
            .. posteriors.Select(each => each with { Means = [.. each.Means], Deviations = [.. each.Deviations] }),
        ];
        foreach (ModelExtension added in Graphs.Model.Extensions.Where(added => added.Groups.Count > 0))
        {
            int group = LabelSpelling.Find(Graphs.Model.Groups, added.Groups[0]);
            SamplePosterior[] supposed = WithinGroups(
                values,
                [.. conditions.Select(sample => sample with { Group = group })]
            );
            foreach (int program in Graphs.Model.Programs.IndicesWhere(added.Brought))
            {
                foreach (int row in conditions.IndicesWhere(sample => !Graphs.Reaches(program, sample.Group)))
                {
                    all[row].Means[program] = supposed[row].Means[program];
                    all[row].Deviations[program] = supposed[row].Deviations[program];
                }
            }
        }

        return all;
    }
}
