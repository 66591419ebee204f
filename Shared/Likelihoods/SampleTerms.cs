namespace Mssvae.Shared.Likelihoods;

/// <summary>
/// One sample's values, means and noise on the family's scale, as <see cref="Length"/> vectors each, and room for what
/// follows from them. Derivatives are by the link η.
/// </summary>
internal readonly unsafe struct SampleTerms<T>
    where T : unmanaged
{
    public T* Values { get; init; }
    public T* Means { get; init; }
    public T* Noise { get; init; }
    public T* Deviances { get; init; }

    /// <summary>∂ log p/∂η.</summary>
    public T* Scores { get; init; }

    /// <summary>−∂² log p/∂η², at the value that was seen.</summary>
    public T* Curvatures { get; init; }

    /// <summary>The curvature's mean over all values that could have been seen.</summary>
    public T* Informations { get; init; }

    /// <summary>∂ log curvature/∂η.</summary>
    public T* Skews { get; init; }
    public int Length { get; init; }
}
