using Mssvae.Shared.Scoring;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;

namespace Mssvae.Training.Pipelines;

/// <summary>
/// Learns how a study's samples differ from the parent's as a whole. Nothing tells a laboratory's effect from a real
/// change in every patient, so a new batch is taken to be average for its groups, and so are new groups together.
/// </summary>
internal sealed class StudyShift(NewStudy study, WrappedModel model)
{
    private const int Rounds = 2;

    // Their mean is then known to a thirtieth of a deviation.
    private const int MostSamples = 1000;

    private const double PriorCount = 1;

    private readonly Link _link = Link.Of(study.Parent.Manifest.Family);

    private ModelManifest Model => study.Parent.Manifest;

    public void Learn(Notices notices)
    {
        Additions additions = model.Additions;
        ShiftedSamples[] parts = Parts();
        if (parts.Any(part => part.Samples.Length < FitSettings.SmallestOwnerGroup))
        {
            notices.Warn(
                $"a shift that is learnt from under {FitSettings.SmallestOwnerGroup} samples takes away some of "
                    + "their own scores."
            );
        }

        for (int round = 0; round < Rounds; round++)
        {
            ForEachPart(parts, (scorer, part, posteriors) =>
            {
                float[] drift = Drift(part.Samples, posteriors);
                SamplePosterior Centered(SamplePosterior posterior) =>
                    posterior with
                    {
                        Means = [.. posterior.Means.Zip(drift, (mean, by) => mean - by)],
                    };
                AddTo(additions.GeneShifts, part.Rows, Misfit(scorer, part.Samples, [.. posteriors.Select(Centered)]));
            });
            _link.Bound(additions.GeneShifts);
        }

        ForEachPart(parts, (_, part, posteriors) =>
            AddTo(additions.FactorShifts, part.Rows, Tensors.From(Drift(part.Samples, posteriors)))
        );
    }

    /// <summary>Gives each new group what the rest of the model leaves of its genes' levels.</summary>
    public void LearnOffsets()
    {
        using DisposeScope scope = torch.NewDisposeScope();
        CohortScorer scorer = model.Scorer();
        foreach ((int row, int[] members) in study.Groups.Members().Skip(study.OldGroups).Index())
        {
            int[] samples = members.Spread(MostSamples);
            AddTo(
                model.Additions.Offsets,
                [row],
                Misfit(scorer, samples, scorer.WithinGroups(study.Measured.WithSamples(samples)))
            );
        }
    }

    private static void AddTo(Tensor matrix, int[] rows, Tensor step) =>
        Array.ForEach(rows, row => matrix[row].add_(step));

    private void ForEachPart(ShiftedSamples[] parts, Action<CohortScorer, ShiftedSamples, SamplePosterior[]> learn)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        CohortScorer scorer = model.Scorer();
        foreach (ShiftedSamples part in parts)
        {
            learn(scorer, part, scorer.WithinGroups(study.Measured.WithSamples(part.Samples)));
        }
    }

    private ShiftedSamples[] Parts()
    {
        int newGroups = study.NewGroups.Length;
        if (study.Prepared.Cohort.Batches.Levels.Count > 0)
        {
            IEnumerable<int[]> batches = study.Batches.Members().Skip(study.OldBatches);
            return
            [
                .. batches.Select(
                    (members, batch) => new ShiftedSamples(members.Spread(MostSamples), [newGroups + batch])
                ),
            ];
        }

        int[] ofNewGroups = study.Groups.Codes.IndicesWhere(group => group >= study.OldGroups);
        return [new ShiftedSamples(ofNewGroups.Spread(MostSamples), [.. Enumerable.Range(0, newGroups)])];
    }

    // Per program. Samples of known groups set it where there are enough, so that a new disease keeps its difference.
    private float[] Drift(int[] samples, SamplePosterior[] posteriors)
    {
        int[] groups = study.Groups.Codes.Pick(samples);
        int[] known = groups.IndicesWhere(group => group < study.OldGroups);
        int[] anchors =
            known.Length >= FitSettings.SmallestOwnerGroup ? known : [.. Enumerable.Range(0, samples.Length)];
        float OfProgram(ProgramSummary summary, int program)
        {
            int[] scored = [.. anchors.Where(row => summary.Reaches(study.Groups.Levels[groups[row]]))];
            double Departure(int row) =>
                posteriors[row].Means[program] - (summary.GroupMeans?.ElementAtOrDefault(groups[row]) ?? 0);
            return (float)(scored.Length > 0 ? scored : anchors).Average(Departure);
        }

        return [.. Model.Programs.Select(OfProgram)];
    }

    // Per gene, the step on the scale of the link that makes the expected values match. Zero where none was measured.
    private Tensor Misfit(CohortScorer scorer, int[] samples, SamplePosterior[] posteriors)
    {
        Cohort some = study.Measured.WithSamples(samples);
        Tensor values = scorer.Dense(some);
        Tensor expected = scorer.Decode(posteriors, some.Conditions());
        Tensor weights = Model
            .Family.Weight<TensorArray>(new(expected), new(Tensors.From(scorer.Scorer.Dispersions)))
            .Cells;
        Tensor predicted = _link.Transform(expected);
        return _link.Shift(_link.Transform(values), predicted, weights, Tensors.SumRows, PriorCount);
    }

    /// <param name="Rows">Those of the additions that hold these samples' shift.</param>
    private sealed record ShiftedSamples(int[] Samples, int[] Rows);
}
