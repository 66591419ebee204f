namespace Mssvae.Shared.Likelihoods;

/// <summary>One gene over a batch, with a sample in each lane of <see cref="Length"/> vectors.</summary>
internal readonly unsafe struct GeneBatch<T>
    where T : unmanaged
{
    /// <summary>The decoder's output f, which a family replaces with its gradient.</summary>
    public T* Output { get; init; }
    public T* Values { get; init; }
    public T* Weights { get; init; }
    public T* Libraries { get; init; }
    public T* LogLibraryGradient { get; init; }

    /// <summary>Room for the family's own use.</summary>
    public T* Means { get; init; }
    public float LogNoise { get; init; }
    public int Length { get; init; }
}
