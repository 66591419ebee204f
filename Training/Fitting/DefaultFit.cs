using Mssvae.Training.Discovery;
using Mssvae.Training.Kernels;
using Mssvae.Training.Model;
using Mssvae.Training.Preprocessing;

namespace Mssvae.Training.Fitting;

/// <summary>Trains the VAE from the programs found in the data, until the held-out ELBO stops rising.</summary>
internal sealed class DefaultFit(MultiStudyVae model, CenteredData data, Cohort training, Cohort heldOut, FitSettings settings)
{
    private const int StepsPerEvaluation = 50;
    private const int RevisionStep = 4 * StepsPerEvaluation;

    public static IReconstruction ReconstructionFor(MultiStudyVae model) => model.Device.type == DeviceType.CPU
        ? new FusedReconstruction(model.Decoder, model.Observation)
        : new TensorReconstruction(model.Decoder, model.Observation);

    /// <summary>Leaves the model at its best evaluation, and returns the history.</summary>
    public List<ElboPoint> Run(Action<FitProgress> report)
    {
        using Stepper stepper = new(model, ReconstructionFor(model), training, settings);
        Evaluator evaluator = new(training, heldOut);
        int lastStep = (int)Math.Min(int.MaxValue, (long)settings.Epochs * stepper.StepsPerEpoch);
        List<ElboPoint> history = [evaluator.Evaluate(stepper, 0)];
        Plateau plateau = new(0, history[0].HeldOut, 0);
        Snapshot best = new(model, history[0].HeldOut);
        for (int step = 1; step <= lastStep && !plateau.IsOver; step++)
        {
            stepper.Step(step, settings.Spike[^1], plateau.RateScale * Math.Min(1, step / 20.0))?.Dispose();
            if (step % StepsPerEvaluation == 0 || step == lastStep)
            {
                history.Add(evaluator.Evaluate(stepper, step));
                best.Offer(history[^1].HeldOut);
                (int stage, plateau) = (plateau.Stage, plateau.After(history[^1].HeldOut, history[0].HeldOut));
                if (plateau.Stage > stage)
                {
                    best.Restore();
                    stepper.Use(ReconstructionFor(model));
                }

                report(new FitProgress(step, Math.Min(lastStep, step + (plateau.EvaluationsLeft * StepsPerEvaluation)), -history[^1].HeldOut));
            }

            if (step == RevisionStep && step < lastStep)
            {
                Revision.Apply(model, data, settings);
                stepper.Use(ReconstructionFor(model));
            }
        }

        best.Restore();
        return history;
    }
}
