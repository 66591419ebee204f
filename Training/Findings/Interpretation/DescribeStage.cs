using Mssvae.Training.Cohorts;
using Mssvae.Training.Fitting;
using Mssvae.Training.Model;

namespace Mssvae.Training.Findings;

/// <summary>A trained model with all that is said about it.</summary>
/// <param name="Programs">Shared ones first, then each group's, strongest first.</param>
internal sealed record DescribedModel(
    TrainedModel Trained,
    FinalModel Final,
    IReadOnlyList<FittedProgram> Programs,
    ScoreTable Scores,
    FitAssessment Assessment,
    IReadOnlyList<ProgramFacts> Facts,
    Signatures Signatures
)
{
    public MultiStudyVae Model => Trained.Model;

    public Cohort Cohort => Trained.Prepared.Cohort;

    /// <summary>The model's factor for each program. The other factors are empty.</summary>
    public int[] Factors => [.. Programs.Select(program => program.Factor)];
}

/// <summary>What a recipe asks of the stage after training.</summary>
/// <param name="RefitsDecoder">Whether the decoder is fitted once more, to scores by the likelihood.</param>
internal sealed record DescriptionRules(IMembership Membership, bool RefitsDecoder);

/// <summary>The fifth stage: names the programs, lists their genes, and measures how far to trust them.</summary>
internal static class DescribeStage
{
    public static DescribedModel Run(
        TrainedModel trained,
        DescriptionRules rules,
        AnnotationRequest annotation,
        Notices notices
    )
    {
        PreparedCohort prepared = trained.Prepared;
        Cohort cohort = prepared.Cohort;
        prepared.MakeRoom();
        TrainedFactors factors = new(trained, rules.Membership);

        FittedProgram[] programs = Annotation.Of(
            ProgramList.Of(factors, rules.Membership),
            cohort,
            annotation,
            notices
        );

        FinalModel final = FinalModel.Of(trained, programs, rules.RefitsDecoder);
        prepared.MakeRoom();
        FitAssessment assessment = new(trained, final);
        WarnOfPoorTraining(trained, programs, notices);
        Labels batches = prepared.Input.BatchesToCheck.Pick(prepared.InputPositions());
        ScoreTable scores = ScoreTable.Of(
            prepared.All,
            final.Tensors.On(trained.Model.Device, final.Scorer),
            assessment.Scores
        );
        programs =
        [
            .. programs.Select(
                (program, at) => Carriers.Of(scores, at, program, prepared.All.Subjects).AddedTo(program)
            ),
        ];
        ProgramFacts[] facts = new ProgramDiagnostics(factors, final, programs, scores, batches, assessment).Measure();
        return new DescribedModel(
            trained,
            final,
            programs,
            scores,
            assessment,
            facts,
            Signatures.Of(prepared, factors.Data.Normalizer, annotation)
        );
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
