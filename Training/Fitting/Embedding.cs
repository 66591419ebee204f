using Mssvae.Training.Model;
using Mssvae.Training.Preprocessing;

namespace Mssvae.Training.Fitting;

internal static class Embedding
{
    /// <summary>Posterior means on the CPU, samples by factors.</summary>
    /// <param name="maskGroups">Sets other groups' factors to zero.</param>
    public static Tensor Of(MultiStudyVae model, Cohort cohort, bool maskGroups = true)
    {
        using IDisposable noGradients = torch.no_grad();
        Tensor means = torch.empty(cohort.Count, model.Factors);
        foreach (int[] block in cohort.Blocks())
        {
            using DisposeScope scope = torch.NewDisposeScope();
            Batch batch = Batch.Of(cohort, block, model.Device);
            Posterior posterior = maskGroups
                ? model.Encode(batch, training: false).Posterior
                : model.Encoder.Encode(batch, training: false);
            means.narrow(0, block[0], block.Length).copy_(posterior.Mean.narrow(1, 0, model.Factors));
        }

        return means;
    }
}
