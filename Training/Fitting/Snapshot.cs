using Mssvae.Training.Model;

namespace Mssvae.Training.Fitting;

/// <summary>A <see cref="Snapshot"/> on the host, as a checkpoint holds it.</summary>
internal sealed record SavedSnapshot(IReadOnlyList<float[]> Tensors, int[] Owners, double Elbo);

/// <summary>
/// The model as it was at its highest held-out ELBO. Its tensors belong to the caller's dispose scope.
/// </summary>
internal sealed class Snapshot(MultiStudyVae model)
{
    private readonly Tensor[] _tensors = [.. model.Parameters.All.Select(tensor => tensor.detach().clone())];
    private int[] _owners = [.. model.Owners];

    public double Elbo { get; private set; } = double.NegativeInfinity;

    /// <summary>Takes the model as it is now, if that is better.</summary>
    public void Offer(double elbo)
    {
        if (elbo > Elbo)
        {
            Elbo = elbo;
            Copy(model.Parameters.All, _tensors);
            _owners = [.. model.Owners];
        }
    }

    public void Restore()
    {
        Copy(_tensors, model.Parameters.All);
        _owners.CopyTo(model.Owners, 0);
    }

    public SavedSnapshot Save() => new([.. _tensors.Select(tensor => tensor.ToFloats())], _owners, Elbo);

    public void Load(SavedSnapshot saved)
    {
        foreach ((Tensor tensor, float[] values) in _tensors.Zip(saved.Tensors))
        {
            tensor.Assign(values);
        }

        _owners = saved.Owners;
        Elbo = saved.Elbo;
    }

    private static void Copy(IEnumerable<Tensor> sources, IEnumerable<Tensor> destinations)
    {
        foreach ((Tensor source, Tensor destination) in sources.Zip(destinations))
        {
            destination.Assign(source);
        }
    }
}
