using Mssvae.Training.Cohorts;
using Mssvae.Training.Fitting;
using Mssvae.Training.Model;

namespace Mssvae.Training.Findings;

/// <summary>A trained model with all that is said about it.</summary>
/// <param name="Programs">Shared ones first, then each group's, strongest first.</param>
internal sealed record DescribedModel(
    TrainedModel Trained,
    IReadOnlyList<FittedProgram> Programs,
    ScoreTable Scores,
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
        IMembership membership,
        Background background,
        Notices notices
    )
    {
        PreparedCohort prepared = trained.Prepared;
        Cohort cohort = prepared.Cohort;
        TrainedFactors factors = new(trained, membership);

        FittedProgram[] programs = Annotation.Of(ProgramList.Of(factors, membership), cohort, background, notices);

        FitAssessment assessment = new(trained, programs);
        WarnOfPoorTraining(trained, programs, notices);
        Labels batches = prepared.Input.BatchesToCheck.Pick(prepared.InputPositions());
        ScoreTable scores = Scores(factors, programs);
        ProgramFacts[] facts = new ProgramDiagnostics(factors, programs, scores, batches, assessment).Measure();
        return new DescribedModel(trained, programs, scores, assessment, facts);
    }

    private static ScoreTable Scores(TrainedFactors factors, IReadOnlyList<FittedProgram> programs)
    {
        Cohort cohort = factors.Trained.Prepared.All;
        Tensor means = factors.Trained.Prepared.IsPanel ? Embedding.Of(factors.Trained.Model, cohort) : factors.Means;
        Matrix<float> scores = means.Columns(programs.Select(program => program.Factor)).ToMatrix();
        foreach ((int column, FittedProgram program) in programs.Index())
        {
            int owner = factors.Trained.Model.Owners[program.Factor];
            foreach (int sample in cohort.Groups.Codes.IndicesWhere(group => !MultiStudyVae.Reaches(owner, group)))
            {
                scores[sample, column] = float.NaN;
            }
        }

        string[] names = [.. programs.Select(program => program.Summary.Name)];
        return new ScoreTable(cohort.Samples, names, scores, cohort.Groups);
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
