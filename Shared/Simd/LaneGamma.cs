using System.Runtime.CompilerServices;
using static Mssvae.Shared.Simd.LaneMath;

namespace Mssvae.Shared.Simd;

/// <summary>
/// The gamma functions of a positive a: Stirling's series at a + 3, brought down by Γ(a + 3) = a (a + 1) (a + 2) Γ(a).
/// </summary>
internal static class LaneGamma
{
    /// <summary>log Γ(a), up to a constant.</summary>
    [MethodImpl(Inline)]
    public static T LogGamma<T>(T value)
        where T : unmanaged, ILanes<T>
    {
        T shifted = value + T.Of(3);
        T inverse = T.Of(1) / shifted;
        T stirling = ((shifted - T.Of(0.5f)) * Log(shifted)) - shifted;
        T descent = Log(value * (value + T.Of(1)) * (value + T.Of(2)));
        T correction = T.MultiplyAdd(inverse * inverse, T.Of(-1 / 360f), T.Of(1 / 12f));
        return T.MultiplyAdd(inverse, correction, stirling - descent);
    }

    /// <summary>The derivative of <see cref="LogGamma"/>.</summary>
    [MethodImpl(Inline)]
    public static T Digamma<T>(T value)
        where T : unmanaged, ILanes<T>
    {
        T shifted = value + T.Of(3);
        T inverse = T.Of(1) / shifted;
        T square = inverse * inverse;
        T correction = T.MultiplyAdd(square, T.Of(1 / 120f), T.Of(-1 / 12f));
        T stirling = T.MultiplyAdd(inverse, T.Of(-0.5f), Log(shifted));
        T series = T.MultiplyAdd(square, correction, stirling);

        // 1/a + 1/(a + 1) + 1/(a + 2), with one division.
        T outer = value * (value + T.Of(2));
        T descent = T.MultiplyAdd(outer, T.Of(3), T.Of(2)) / (outer * (value + T.Of(1)));
        return series - descent;
    }
}
