using System.Buffers;
using Mssvae.Shared.Models;
using Mssvae.Shared.Samples;
using Mssvae.Shared.Simd;

namespace Mssvae.Shared.Scoring;

/// <summary>
/// Scores as formats 1 and 2 do: missing genes are imputed, and the encoder's answer stands. Users have compared
/// patients on these scores, so they must not change.
/// </summary>
internal sealed class EncoderScorer(ScorerParts parts) : Scorer(parts)
{
    private readonly Imputer _imputer = new(parts.Graphs, parts.Dispersions);

    private Deviance Deviance =>
        field ??= new Deviance(Graphs.Model.Likelihood, Graphs.Model.Transform, CoreDispersions);

    public override Estimate[] Estimate(Memory<float> values, IReadOnlyList<Conditions> conditions, Extras extras)
    {
        Conditions[] inSources = [.. conditions.Select(InSource)];
        SamplePosterior[] posteriors = WithinGroups(values, inSources);
        SamplePosterior[] reported =
            extras.AllPrograms || !inSources.SequenceEqual(conditions)
                ? WithAddedPrograms(posteriors, values, inSources)
                : posteriors;
        float[] Evidence(int row)
        {
            ReadOnlySpan<float> core = values.Span.Slice(row * Graphs.Genes, CoreDispersions.Length);
            return LessHighest(
                new GroupComparison(Graphs, Deviance, core.Length).Evidence(core, posteriors[row], conditions[row])
            );
        }

        Estimate Of(Conditions sample, int row) =>
            new(reported[row], posteriors[row], inSources[row])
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

    public override SampleFit Fit(ReadOnlySpan<float> values, ReadOnlySpan<float> expected)
    {
        int measured = VectorMath.CountKnown(values);
        double deviance = Deviance.Total(values, expected) / measured;
        double total = VectorMath.SumWhereKnown(values, values) * values.Length / measured;
        return new SampleFit(deviance, Misfit: deviance, MisfitError: 0, total);
    }

    // The graphs know an extension without a batch only by its groups, so the group stands for the source.
    private Conditions InSource(Conditions sample)
    {
        Source source = SourceOf(sample);
        bool isShiftedByGroup = source is { Generation: > 0, Batch: null, Groups: [_, ..] };
        if (isShiftedByGroup && GenerationOfGroup(sample) != source.Generation)
        {
            return sample with { Group = LabelSpelling.Find(Graphs.Model.Groups, source.Groups![0]) };
        }

        return IsHeldToGroup(sample) ? sample : sample with { Group = Conditions.Unknown };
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
