namespace Mssvae.Training.Model;

internal static class Gradients
{
    /// <summary>The tensor's gradient, which starts at zero if there is none yet.</summary>
    public static Tensor Of(Tensor tensor)
    {
        if (tensor.grad is { } existing)
        {
            return existing;
        }

        tensor.grad = torch.zeros_like(tensor, requires_grad: false);
        return tensor.grad!;
    }
}
