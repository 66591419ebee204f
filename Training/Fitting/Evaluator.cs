using Mssvae.Training.Preprocessing;

namespace Mssvae.Training.Fitting;

/// <summary>Follows the ELBO on the held-out samples and on a fixed part of the training samples.</summary>
internal sealed class Evaluator(Cohort training, Cohort heldOut)
{
    private const int MostSamples = 512;
    private readonly Cohort _training = training.Spread(Math.Clamp(heldOut.Count, MostSamples / 2, MostSamples));
    private readonly Cohort _heldOut = heldOut.Spread(MostSamples);

    /// <summary>With no held-out samples, the training ELBO stands in for theirs.</summary>
    public ElboPoint Evaluate(Stepper stepper, int step)
    {
        // TorchSharp frees its small native scalars only when they are finalised, and meanwhile they fragment the heap.
        GC.Collect(1);
        double onTraining = stepper.Elbo(_training);
        return new ElboPoint(step, onTraining, _heldOut.Count == 0 ? onTraining : stepper.Elbo(_heldOut));
    }
}
