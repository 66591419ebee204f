using Mssvae.Training.Model;
using Mssvae.Training.Preprocessing;

namespace Mssvae.Training.Fitting;

/// <summary>The paper's recipe: a fixed number of epochs from a dense W, with the spike annealed.</summary>
internal static class PaperFit
{
    private const int StepsPerEvaluation = 100;

    public static List<ElboPoint> Run(MultiStudyVae model, Cohort training, Cohort heldOut, FitSettings settings, Action<FitProgress> report)
    {
        using Stepper stepper = new(model, new TensorReconstruction(model.Decoder, model.Observation), training, settings);
        Evaluator evaluator = new(training, heldOut);
        List<ElboPoint> history = [evaluator.Evaluate(stepper, 0)];
        int steps = settings.Epochs * stepper.StepsPerEpoch;
        for (int step = 1; step <= steps; step++)
        {
            using Tensor loss = stepper.Step(step, Spike(settings, step - 1, steps))!;
            report(new FitProgress(step, steps, loss.ToDouble()));
            if (step % StepsPerEvaluation == 0 || step == steps)
            {
                history.Add(evaluator.Evaluate(stepper, step));
            }
        }

        return history;
    }

    public static double Spike(FitSettings settings, int step, int steps) => settings.Spike[step < 0.05 * steps ? 0 : step < 0.3 * steps ? 1 : 2];
}
