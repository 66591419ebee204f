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

    /// <summary>c = w z, with a row for each of the gene's factors.</summary>
    public readonly RowMajor<T> Masked;

    public readonly RowMajor<T> MaskedGradient;

    /// <summary>
    /// The first layer's units, with a row for each tile of samples. The backward pass replaces them with their
    /// gradients.
    /// </summary>
    public readonly RowMajor<Tile<T>> Hidden;

    /// <summary>The same for the second layer.</summary>
    public readonly RowMajor<Tile<T>> Top;

    public GeneScratch(KernelInput input)
    {
        const int SingleRows = 4;
        int rows = SingleRows + (2 * input.FactorCount) + input.FirstWidth + input.SecondWidth;
        RowMajor<T> block = RowMajor.Of<T>(torch.zeros(rows, input.PaddedSamples));
        int taken = 0;

        Length = block.Width;
        Output = Take(1).Start;
        Means = Take(1).Start;
        Targets = Take(1).Start;
        Weights = Take(1).Start;
        Masked = Take(input.FactorCount);
        MaskedGradient = Take(input.FactorCount);
        Hidden = new((Tile<T>*)Take(input.FirstWidth).Start, input.FirstWidth);
        Top = new((Tile<T>*)Take(input.SecondWidth).Start, input.SecondWidth);

        RowMajor<T> Take(int count)
        {
            RowMajor<T> part = new(block.Row(taken), block.Width);
            taken += count;
            return part;
        }
    }
}
