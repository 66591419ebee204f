using Mssvae.Training.Model;

namespace Mssvae.Training.Fitting;

/// <summary>A copy of the model as it was at its highest held-out ELBO. Its tensors belong to the caller's dispose scope.</summary>
internal sealed class Snapshot(MultiStudyVae model, double elbo)
{
    public Tensor[] Tensors { get; } = [.. model.Parameters.All.Select(tensor => tensor.detach().clone())];

    public int[] Owners { get; } = [.. model.Owners];

    public double Elbo { get; set; } = elbo;

    /// <summary>Takes the model as it is now, if that is better.</summary>
    public void Offer(double current)
    {
        if (current > Elbo)
        {
            Elbo = current;
            Copy(model.Parameters.All, Tensors);
            model.Owners.CopyTo(Owners, 0);
        }
    }

    public void Restore()
    {
        Copy(Tensors, model.Parameters.All);
        Owners.CopyTo(model.Owners, 0);
    }

    private static void Copy(IEnumerable<Tensor> sources, IEnumerable<Tensor> destinations)
    {
        using IDisposable noGradients = torch.no_grad();
        foreach ((Tensor source, Tensor destination) in sources.Zip(destinations))
        {
            destination.copy_(source);
        }
    }
}
