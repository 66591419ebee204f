using Mssvae.Training.Discovery;
using Mssvae.Training.Model;
using Mssvae.Training.Preprocessing;

namespace Mssvae.Training.Fitting;

/// <summary>From a preprocessed cohort to a trained model, by either preset.</summary>
internal static class Fitter
{
    /// <param name="known">Genes by programs, row by row: weights to start from in place of a search.</param>
    public static FittedModel Fit(
        Cohort cohort,
        FitSettings settings,
        torch.Device device,
        FitControl? control = null,
        float[]? known = null
    )
    {
        (int[] trainingSamples, int[] heldOutSamples) = SampleSplit.HoldOut(cohort, settings.HoldOut);
        (Cohort training, Cohort heldOut) = (cohort.WithSamples(trainingSamples), cohort.WithSamples(heldOutSamples));
        CenteredData data = new(training, settings);
        MultiStudyVae model =
            settings.Preset == Preset.Paper
                ? PaperStart.Create(training, settings, device)
                : Start(data, settings, device, known);
        TrainingState state = new Trainer(model, data, training, heldOut, settings, control ?? new FitControl()).Run();
        double elbo =
            settings.Preset == Preset.Paper ? state.History[^1].HeldOut : state.History.Max(point => point.HeldOut);
        return new FittedModel(model, data, ProgramList.Of(model, data, settings), heldOutSamples, state, elbo);
    }

    private static MultiStudyVae Start(CenteredData data, FitSettings settings, torch.Device device, float[]? known)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        FoundPrograms found = new ProgramSearch(data, settings).Run(
            known is null ? null : Tensors.From(known, data.Genes, known.Length / data.Genes)
        );
        return new DataStart(found, settings, new Parameters(device, settings.Seed)).Create();
    }
}
