using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Model;

internal static class Embedding
{
    /// <summary>
    /// The encoder's posterior means on the CPU, with the library's last. Other groups' factors have values too.
    /// </summary>
    public static Tensor Of(MultiStudyVae model, Cohort cohort)
    {
        using IDisposable noGradients = torch.no_grad();
        Tensor means = torch.empty(cohort.Count, model.Factors + 1);
        int done = 0;
        foreach (Cohort block in cohort.LoadedBlocks())
        {
            using DisposeScope scope = torch.NewDisposeScope();
            Batch batch = Batch.Of(block, [.. Enumerable.Range(0, block.Count)], model.Device);
            Posterior posterior = model.Encoder.Encode(batch, training: false);
            means.narrow(0, done, block.Count).copy_(posterior.Mean.cpu());
            done += block.Count;
        }

        return means;
    }
}
