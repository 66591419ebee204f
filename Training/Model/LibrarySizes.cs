namespace Mssvae.Training.Model;

/// <summary>
/// Puts size factors on the scale of the samples' totals, where the model's latent library size lies.
/// </summary>
internal static class LibrarySizes
{
    /// <summary>A column, as <paramref name="logSize"/> is.</summary>
    /// <param name="raw">Samples by genes.</param>
    public static Tensor Logs(Tensor raw, Tensor logSize)
    {
        double usualTotal = (raw.sum([1], keepdim: true) / logSize.exp()).median().ToDouble();
        return usualTotal > 0 ? logSize + Math.Log(usualTotal) : logSize;
    }
}
