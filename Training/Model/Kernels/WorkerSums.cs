using Mssvae.Shared.Simd;

namespace Mssvae.Training.Model;

/// <summary>One worker's slot of the <see cref="KernelSums"/>.</summary>
internal readonly unsafe struct WorkerSums<T>(KernelSums sums, int slot)
    where T : unmanaged, ILanes<T>
{
    public readonly RowMajor<T> Factors = RowMajor.Of<T>(sums.Factors[slot]);
    public readonly T* LogLibrary = (T*)RowMajor.Pointer(sums.LogLibrary[slot]);

    // A whole vector for each weight, whose lanes are added up at the end.
    public readonly RowMajor<T> First = RowMajor.Of<T>(sums.First[slot].flatten(1));
    public readonly RowMajor<T> SecondTransposed = RowMajor.Of<T>(sums.SecondTransposed[slot].flatten(1));

    public readonly float* SecondBias = RowMajor.Pointer(sums.SecondBias[slot]);
    public readonly RowMajor<float> Positive = RowMajor.Of<float>(sums.Positive[slot]);
    public readonly RowMajor<float> Negative = RowMajor.Of<float>(sums.Negative[slot]);
}
