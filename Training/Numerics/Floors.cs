namespace Mssvae.Training.Numerics;

internal static class Floors
{
    /// <summary>Added to a sum of squares that may be zero, so that it can divide. It changes no real one.</summary>
    public const double Tiny = 1e-20;
}
