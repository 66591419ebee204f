using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Model;

internal static class Embedding
{
    /// <summary>Posterior means on the CPU, samples by factors. Other groups' factors have values too.</summary>
    public static Tensor Of(MultiStudyVae model, Cohort cohort)
    {
        using IDisposable noGradients = torch.no_grad();
        Tensor means = torch.empty(cohort.Count, model.Factors);
        foreach (int[] block in cohort.Blocks())
        {
            using DisposeScope scope = torch.NewDisposeScope();
            Posterior posterior = model.Encoder.Encode(Batch.Of(cohort, block, model.Device), training: false);
            means.narrow(0, block[0], block.Length).copy_(posterior.Mean.narrow(1, 0, model.Factors));
        }

        return means;
    }
}
