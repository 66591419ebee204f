using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Model;

internal static class Embedding
{
    /// <summary>Posterior means on the CPU, samples by factors. Other groups' factors have values too.</summary>
    public static Tensor Of(MultiStudyVae model, Cohort cohort)
    {
        using IDisposable noGradients = torch.no_grad();
        Tensor means = torch.empty(cohort.Count, model.Factors);
        int done = 0;
        foreach (Cohort block in cohort.LoadedBlocks())
        {
            using DisposeScope scope = torch.NewDisposeScope();
            Batch batch = Batch.Of(block, [.. Enumerable.Range(0, block.Count)], model.Device);
            Posterior posterior = model.Encoder.Encode(batch, training: false);
            means.narrow(0, done, block.Count).copy_(posterior.Mean.narrow(1, 0, model.Factors).cpu());
            done += block.Count;
        }

        return means;
    }
}
