using System.Runtime.CompilerServices;
using static Mssvae.Training.Kernels.LaneMath;

namespace Mssvae.Training.Kernels;

/// <summary>The second layer's units as a gene with one factor sees them, or the sums of their gradients.</summary>
internal readonly unsafe struct Hinges(float* positive, float* negative, float* bias, float* head, int count)
{
    public float* Positive { get; } = positive;

    public float* Negative { get; } = negative;

    public float* Bias { get; } = bias;

    public float* Head { get; } = head;

    public int Count { get; } = count;
}

/// <summary>The network for a gene with one factor: Σ head × relu(max(c, 0) × positive + max(−c, 0) × negative + bias).</summary>
internal static unsafe class OneFactorKernel
{
    [MethodImpl(Kernel)]
    public static void Forward<T>(T* output, T* masked, Hinges hinges, int length)
        where T : unmanaged, ILanes<T>
    {
        for (int unit = 0; unit < hinges.Count; unit++)
        {
            T positive = T.Of(hinges.Positive[unit]),
                negative = T.Of(hinges.Negative[unit]),
                bias = T.Of(hinges.Bias[unit]),
                head = T.Of(hinges.Head[unit]);
            for (int at = 0; at < length; at++)
            {
                T above = T.Max(masked[at], default);
                T input = T.MultiplyAdd(above, positive, T.MultiplyAdd(above - masked[at], negative, bias));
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
            T positive = T.Of(hinges.Positive[unit]),
                negative = T.Of(hinges.Negative[unit]),
                bias = T.Of(hinges.Bias[unit]);
            T aboveSum = default,
                belowSum = default,
                sum = default;
            for (int at = 0; at < length; at++)
            {
                T above = T.Max(masked[at], default),
                    below = above - masked[at];
                T gradient = T.WherePositive(
                    T.MultiplyAdd(above, positive, T.MultiplyAdd(below, negative, bias)),
                    outputGradient[at]
                );
                aboveSum = T.MultiplyAdd(gradient, above, aboveSum);
                belowSum = T.MultiplyAdd(gradient, below, belowSum);
                sum += gradient;
                T slope = T.WherePositive(above, positive) - T.WherePositive(below, negative);
                maskedGradient[at] = T.MultiplyAdd(gradient * T.Of(head), slope, maskedGradient[at]);
            }

            (float aboveTotal, float belowTotal, float total) = (T.Sum(aboveSum), T.Sum(belowSum), T.Sum(sum));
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
