using Mssvae.Training.Cohorts;
using Mssvae.Training.Consensus;
using Mssvae.Training.Fitting;
using Mssvae.Training.Model;
using Mssvae.Training.Preparation;

namespace Mssvae.Training.Interpretation;

/// <summary>A trained model with all that is said about it.</summary>
/// <param name="Programs">Shared ones first, then each group's, strongest first.</param>
/// <param name="Means">The embedding of the whole cohort, samples by factors.</param>
internal sealed record DescribedModel(
    TrainedModel Trained,
    IReadOnlyList<FittedProgram> Programs,
    Tensor Means,
    FitAssessment Assessment,
    IReadOnlyList<ProgramFacts> Facts
)
{
    public MultiStudyVae Model => Trained.Model;

    public Cohort Cohort => Trained.Prepared.Cohort;

    /// <summary>The model's factor for each program. The other factors are empty.</summary>
    public int[] Factors => [.. Programs.Select(program => program.Factor)];
}

/// <summary>The fifth stage: names the programs, lists their genes, and measures how far to trust them.</summary>
internal static class DescribeStage
{
    public static DescribedModel Run(
        TrainedModel trained,
        Background background,
        ProgramClusters? consensus,
        Notices notices
    )
    {
        PreparedCohort prepared = trained.Prepared;
        Cohort cohort = prepared.Cohort;
        TrainedFactors factors = new(trained);

        IReadOnlyList<FittedProgram> programs = ProgramList.Of(factors);
        programs = consensus?.WithSupport(programs) ?? programs;
        programs = Annotation.Of(programs, cohort, background, notices);

        FitAssessment assessment = new(trained, programs);
        WarnOfPoorTraining(trained, programs, notices);
        Labels batches = prepared.Input.BatchesToCheck.Pick(prepared.InputPositions());
        ProgramFacts[] facts = new ProgramDiagnostics(factors, programs, batches, assessment).Measure();
        return new DescribedModel(trained, programs, factors.Means, assessment, facts);
    }

    private static void WarnOfPoorTraining(TrainedModel trained, IReadOnlyList<FittedProgram> programs, Notices notices)
    {
        TrainingState state = trained.State;
        if (state.Recoveries > 0)
        {
            notices.Warn(
                $"the loss turned non-finite {Phrase.Count(state.Recoveries, "time")}, "
                    + "and training went back to its best point. Try a lower --learning-rate."
            );
        }
        else if (trained.Elbo <= state.History[0].HeldOut && programs.Count > 0)
        {
            notices.Warn(
                "training did not improve on its start, so the model is no better than that. "
                    + "Try a lower --learning-rate or more --epochs."
            );
        }
    }
}
