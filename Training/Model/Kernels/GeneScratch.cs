using Mssvae.Shared.Simd;

namespace Mssvae.Training.Model;

/// <summary>One gene's activations, in one block that the next gene reuses. A row has one value per sample.</summary>
internal readonly unsafe struct GeneScratch<T>
    where T : unmanaged, ILanes<T>
{
    /// <summary>The vectors in a row.</summary>
    public readonly int Length;

    /// <summary>The decoder's output f, until the likelihood replaces it with its gradient.</summary>
    public readonly T* Output;

    /// <summary>The expected counts.</summary>
    public readonly T* Means;

    public readonly T* Targets;

    /// <summary>The samples' weights for this gene, where some did not measure it.</summary>
    public readonly T* Weights;

    /// <summary>The gradient of one row of <see cref="Masked"/>.</summary>
    public readonly T* MaskedGradient;

    /// <summary>c = w z, with a row for each of the gene's factors.</summary>
    public readonly RowMajor<T> Masked;

    /// <summary>The first layer's units.</summary>
    public readonly RowMajor<T> Hidden;

    public readonly RowMajor<T> HiddenGradient;

    /// <summary>The second layer's units, until the backward pass replaces them with their gradients.</summary>
    public readonly RowMajor<T> Top;

    public GeneScratch(KernelInput input)
    {
        const int SingleRows = 5;
        int rows = SingleRows + input.FactorCount + (2 * input.FirstWidth) + input.SecondWidth;
        RowMajor<T> block = RowMajor.Of<T>(torch.zeros(rows, input.PaddedSamples));
        int taken = 0;

        Length = block.Width;
        Output = Take(1).Start;
        Means = Take(1).Start;
        Targets = Take(1).Start;
        Weights = Take(1).Start;
        MaskedGradient = Take(1).Start;
        Masked = Take(input.FactorCount);
        Hidden = Take(input.FirstWidth);
        HiddenGradient = Take(input.FirstWidth);
        Top = Take(input.SecondWidth);

        RowMajor<T> Take(int count)
        {
            RowMajor<T> part = new(block.Row(taken), block.Width);
            taken += count;
            return part;
        }
    }
}
