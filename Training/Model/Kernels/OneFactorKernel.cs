using System.Runtime.CompilerServices;
using Mssvae.Shared.Simd;
using static Mssvae.Shared.Simd.LaneMath;

namespace Mssvae.Training.Model;

/// <summary>
/// The network for a gene with one factor: Σ head × relu(above × positive + below × negative + bias),
/// where above = max(c, 0) and below = max(−c, 0).
/// </summary>
internal static unsafe class OneFactorKernel
{
    [MethodImpl(Kernel)]
    public static void Forward<T>(T* output, T* masked, Hinges hinges, int length)
        where T : unmanaged, ILanes<T>
    {
        for (int unit = 0; unit < hinges.Count; unit++)
        {
            T positive = T.Of(hinges.Positive[unit]);
            T negative = T.Of(hinges.Negative[unit]);
            T bias = T.Of(hinges.Bias[unit]);
            T head = T.Of(hinges.Head[unit]);
            for (int at = 0; at < length; at++)
            {
                T above = T.Max(masked[at], default);
                T below = above - masked[at];
                T input = T.MultiplyAdd(above, positive, T.MultiplyAdd(below, negative, bias));
                output[at] = T.MultiplyAdd(T.Max(input, default), head, output[at]);
            }
        }
    }

    [MethodImpl(Kernel)]
    public static void Backward<T>(
        T* maskedGradient,
        T* outputGradient,
        T* masked,
        Hinges hinges,
        Hinges sums,
        int length
    )
        where T : unmanaged, ILanes<T>
    {
        new Span<T>(maskedGradient, length).Clear();
        for (int unit = 0; unit < hinges.Count; unit++)
        {
            float head = hinges.Head[unit];
            T positive = T.Of(hinges.Positive[unit]);
            T negative = T.Of(hinges.Negative[unit]);
            T bias = T.Of(hinges.Bias[unit]);
            T aboveSum = default;
            T belowSum = default;
            T sum = default;
            for (int at = 0; at < length; at++)
            {
                T above = T.Max(masked[at], default);
                T below = above - masked[at];
                T input = T.MultiplyAdd(above, positive, T.MultiplyAdd(below, negative, bias));
                T gradient = T.WherePositive(input, outputGradient[at]);
                aboveSum = T.MultiplyAdd(gradient, above, aboveSum);
                belowSum = T.MultiplyAdd(gradient, below, belowSum);
                sum += gradient;
                T slope = T.WherePositive(above, positive) - T.WherePositive(below, negative);
                maskedGradient[at] = T.MultiplyAdd(gradient * T.Of(head), slope, maskedGradient[at]);
            }

            float aboveTotal = T.Sum(aboveSum);
            float belowTotal = T.Sum(belowSum);
            float total = T.Sum(sum);
            sums.Positive[unit] += head * aboveTotal;
            sums.Negative[unit] += head * belowTotal;
            sums.Bias[unit] += head * total;
            sums.Head[unit] +=
                (hinges.Positive[unit] * aboveTotal)
                + (hinges.Negative[unit] * belowTotal)
                + (hinges.Bias[unit] * total);
        }
    }
}
