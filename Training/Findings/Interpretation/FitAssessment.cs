using Mssvae.Shared.Scoring;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Fitting;
using Mssvae.Training.Model;

namespace Mssvae.Training.Findings;

/// <summary>Reconstructs held-out and training samples as serving will, and measures the fit.</summary>
internal sealed class FitAssessment
{
    private const int MostSamples = 512;

    // Enough for every group's mean to add under 1% to its deviance, unless the group itself is smaller.
    private const int MostBaselineSamples = 4000;

    private readonly CohortScorer _scorer;
    private readonly GroupMeans _baseline;
    private readonly Dictionary<string, ScoredSample> _scores = [];

    public FitAssessment(TrainedModel trained, FinalModel final)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        (Cohort training, Cohort heldOut) = (trained.Prepared.Training, trained.Prepared.HeldOut);
        _scorer = final.Scorer;
        _baseline = new GroupMeans(
            training.WithSamples(SampleSplit.AtMost(training, MostBaselineSamples)),
            final.Tensors.Observation.Link
        );
        InTraining = Deviances(training.Spread(MostSamples));
        Summary = new FitSummary(
            training.Count,
            heldOut.Count,
            InitialElbo: Math.Round(trained.State.History[0].HeldOut, 2),
            Elbo: Math.Round(trained.Elbo, 2),
            TrainingExplained: Math.Round(InTraining.Explained, 4),
            HeldOutExplained: Math.Round(
                (heldOut.Count > 0 ? Deviances(heldOut.Spread(MostSamples)) : InTraining).Explained,
                4
            )
        );
        Cohort judged = heldOut.Count > 0 ? heldOut : training;
        Cohort anonymous = judged with { Groups = judged.Groups.Unknown(), Batches = judged.Batches.Unknown() };
        Quality = Reference(_scorer, judged, anonymous) with { Totals = final.Draft.Quality.Totals };
    }

    public FitSummary Summary { get; }

    public QualityReference Quality { get; }

    public DevianceSums InTraining { get; }

    /// <summary>Of the samples that were reconstructed, by name.</summary>
    public IReadOnlyDictionary<string, ScoredSample> Scores => _scores;

    /// <summary>What serving judges new samples by, from some ordinary ones.</summary>
    /// <param name="anonymous">The same samples, with as few labels as a new one may have.</param>
    public static QualityReference Reference(CohortScorer scorer, Cohort labelled, Cohort anonymous)
    {
        SampleFit[] Fits(Cohort cohort) =>
            [.. scorer.Reconstructed(cohort.Spread(MostSamples)).Select(sample => sample.Fit!)];
        SampleFit[] withGroup = Fits(labelled);
        return new QualityReference(
            QualityReference.Percentiles([.. withGroup.Select(fit => fit.Misfit)]),
            QualityReference.Percentiles([.. Fits(anonymous).Select(fit => fit.Misfit)]),
            QualityReference.Percentiles([.. withGroup.Select(fit => fit.Total)]),
            HasFractions: new ValueProfile(labelled.Spread(MostSamples).Rows).WholeShare < 0.5
        );
    }

    private DevianceSums Deviances(Cohort cohort)
    {
        DevianceSums sums = new(cohort.Groups.Levels.Count, cohort.Genes.Count);
        float[] fromModel = new float[cohort.Genes.Count];
        float[] fromBaseline = new float[cohort.Genes.Count];
        Family family = _scorer.Graphs.Model.Family;
        foreach ((int sample, ScoredSample scored) in _scorer.Reconstructed(cohort).Index())
        {
            using DisposeScope scope = torch.NewDisposeScope();
            Batch alone = Batch.Of(cohort, [sample], torch.CPU);
            family.Deviance(alone.Values.Floats(), scored.Expected, _scorer.Scorer.Dispersions, fromModel);
            family.Deviance(
                alone.Values.Floats(),
                _baseline.Expected(alone).Floats(),
                _scorer.Scorer.Dispersions,
                fromBaseline
            );
            sums.Add(cohort.Groups.Codes[sample], fromModel, fromBaseline);
            _scores[cohort.Samples[sample]] = scored with { Expected = null };
        }

        return sums;
    }
}
