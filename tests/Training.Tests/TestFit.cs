namespace Mssvae.Training.Tests;

/// <summary>The stages from discover to describe, on a cohort that is taken as it is. Its tensors last as it does.</summary>
internal sealed record TestFit(DescribedModel Described, DisposeScope Scope) : IDisposable
{
    public MultiStudyVae Model => Described.Model;

    public IReadOnlyList<FittedProgram> Programs => Described.Programs;

    public int[] Factors => Described.Factors;

    public static PreparedCohort Prepared(Cohort cohort, FitSettings settings, Labels batchesToCheck = null)
    {
        var choices = new FitChoices(
            Recipe.Of(settings.Preset).Preparation,
            settings.Likelihood,
            settings.Transform,
            _ => settings
        );
        var input = new InputCohort(cohort, [], choices) { BatchesToCheck = batchesToCheck ?? cohort.Batches };
        var (training, heldOut) = SampleSplit.HoldOut(cohort, settings.HoldOut);
        return new PreparedCohort(input, cohort, settings, new HoldOut(training, heldOut), []);
    }

    public static TestFit Run(Cohort cohort, FitSettings settings, Labels batchesToCheck = null)
    {
        var recipe = Recipe.Of(settings.Preset);
        var scope = torch.NewDisposeScope();
        var start = recipe.Start(Prepared(cohort, settings, batchesToCheck), torch.CPU, known: null, new Notices());
        var trained = TrainStage.Run(start, recipe.Training, new FitControl());
        return new TestFit(
            DescribeStage.Run(trained, recipe.Description, AnnotationRequest.Default, new Notices()),
            scope
        );
    }

    public void Dispose()
    {
        Model.Dispose();
        Scope.Dispose();
    }
}
