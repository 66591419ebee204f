using Mssvae.Training.Discovery;
using Mssvae.Training.Model;
using Mssvae.Training.Preprocessing;

namespace Mssvae.Training.Fitting;

/// <summary>From a preprocessed cohort to a trained model, by either preset.</summary>
internal static class Fitter
{
    public static FittedModel Fit(Cohort cohort, FitSettings settings, torch.Device device, Action<FitProgress> report)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        (int[] trainingSamples, int[] heldOutSamples) = SampleSplit.HoldOut(cohort, settings.HoldOut);
        (Cohort training, Cohort heldOut) = (cohort.WithSamples(trainingSamples), cohort.WithSamples(heldOutSamples));
        CenteredData data = new(training, settings);
        MultiStudyVae model = settings.Preset == Preset.Paper ? PaperStart.Create(training, settings, device) : Start(data, settings, device);
        List<ElboPoint> history = settings.Preset == Preset.Paper
            ? PaperFit.Run(model, training, heldOut, settings, report)
            : new DefaultFit(model, data, training, heldOut, settings).Run(report);
        return new FittedModel(model, ProgramList.Of(model, data, settings), heldOutSamples, history, settings.Preset == Preset.Paper ? history[^1].HeldOut : history.Max(point => point.HeldOut));
    }

    private static MultiStudyVae Start(CenteredData data, FitSettings settings, torch.Device device)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        return new DataStart(new ProgramSearch(data, settings).Run(), settings, new Parameters(device, settings.Seed)).Create();
    }
}
