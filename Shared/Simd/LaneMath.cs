using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Mssvae.Shared.Simd;

/// <summary>Elementary functions in float32, without the special cases that slow the framework's versions.</summary>
internal static class LaneMath
{
    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>A kernel is optimised at its first call, and is its own unit of inlining.</summary>
    public const MethodImplOptions Kernel = MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining;

    public const int MantissaBits = 23;
    public const int SqrtHalfBits = 0x3f3504f3;

    /// <summary>The largest |x| that <see cref="Exp"/> takes.</summary>
    public const float LargestPower = 80;

    private const int ExponentBias = 127;
    private const float Log2 = 0.69314718f;

    /// <summary>
    /// Of this processor's vectors. The runtime calls 512 bits unaccelerated on processors that lower their clock for
    /// it, but these loops still gain.
    /// </summary>
    public static int WidestBits => Avx512F.IsSupported ? 512 : NarrowerBits;

    private static int NarrowerBits => Vector256.IsHardwareAccelerated ? 256 : 128;

    /// <summary>e^x = 2^n e^r with |r| ≤ ln 2 / 2, and e^r by its series.</summary>
    [MethodImpl(Inline)]
    public static T Exp<T>(T value)
        where T : unmanaged, ILanes<T>
    {
        // Adding 1.5 × 2^23 rounds to an integer, and leaves it in the low bits.
        T rounder = T.Of(12582912f);
        T shifted = T.MultiplyAdd(value, T.Of(1 / Log2), rounder);
        T exponent = shifted - rounder;
        T rest = T.MultiplyAdd(exponent, T.Of(-Log2), value);

        T series = T.MultiplyAdd(rest, T.Of(1 / 720f), T.Of(1 / 120f));
        series = T.MultiplyAdd(series, rest, T.Of(1 / 24f));
        series = T.MultiplyAdd(series, rest, T.Of(1 / 6f));
        series = T.MultiplyAdd(series, rest, T.Of(0.5f));
        series = T.MultiplyAdd(series, rest, T.Of(1));
        series = T.MultiplyAdd(series, rest, T.Of(1));

        T powerOfTwo = T.AddAndShiftBits(shifted, ExponentBias, MantissaBits);
        return series * powerOfTwo;
    }

    /// <summary>ln(m 2^n) = n ln 2 + 2 artanh((m − 1)/(m + 1)), for positive values.</summary>
    [MethodImpl(Inline)]
    public static T Log<T>(T value)
        where T : unmanaged, ILanes<T>
    {
        T mantissa = T.Mantissa(value, out T exponent);
        return LogOfParts(exponent, mantissa - T.Of(1));
    }

    /// <summary>ln(1 + x), exact for tiny x too, where 1 + x rounds to 1.</summary>
    [MethodImpl(Inline)]
    public static T Log1P<T>(T value)
        where T : unmanaged, ILanes<T>
    {
        T mantissa = T.Mantissa(value + T.Of(1), out T exponent);

        // With an exponent of zero, m − 1 is x itself, which has not been rounded.
        T excessIfLarge = T.WherePositive(exponent, mantissa - T.Of(1));
        T excessIfSmall = T.WherePositive(T.Of(1) - exponent, value);
        return LogOfParts(exponent, excessIfLarge + excessIfSmall);
    }

    /// <summary>ln(1 + e^x).</summary>
    [MethodImpl(Inline)]
    public static T Softplus<T>(T value)
        where T : unmanaged, ILanes<T>
    {
        // Above the bound it is x itself, which the maximum then picks.
        T bounded = T.Max(T.Of(-LargestPower), T.Min(T.Of(LargestPower), value));
        return T.Max(Log1P(Exp(bounded)), value);
    }

    [MethodImpl(Inline)]
    private static T LogOfParts<T>(T exponent, T excess)
        where T : unmanaged, ILanes<T>
    {
        T ratio = excess / (excess + T.Of(2));
        T square = ratio * ratio;
        T series = T.MultiplyAdd(square, T.Of(2 / 7f), T.Of(2 / 5f));
        series = T.MultiplyAdd(series, square, T.Of(2 / 3f));
        series = T.MultiplyAdd(series, square, T.Of(2));
        return T.MultiplyAdd(exponent, T.Of(Log2), series * ratio);
    }
}
