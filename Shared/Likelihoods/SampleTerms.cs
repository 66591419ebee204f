using Mssvae.Shared.Simd;

namespace Mssvae.Shared.Likelihoods;

/// <summary>
/// One sample's values, means and noise on the family's scale, as <see cref="Length"/> vectors each, and room for what
/// follows from them. Derivatives are by the link η.
/// </summary>
/// <param name="rows">Their memory, which the caller keeps alive.</param>
internal readonly unsafe struct SampleTerms<T>(AlignedRows rows)
    where T : unmanaged
{
    public const int Rows = 8;

    public T* Values { get; } = (T*)rows.Row(0);
    public T* Means { get; } = (T*)rows.Row(1);
    public T* Noise { get; } = (T*)rows.Row(2);
    public T* Deviances { get; } = (T*)rows.Row(3);

    /// <summary>∂ log p/∂η.</summary>
    public T* Scores { get; } = (T*)rows.Row(4);

    /// <summary>−∂² log p/∂η², at the value that was seen.</summary>
    public T* Curvatures { get; } = (T*)rows.Row(5);

    /// <summary>The curvature's mean over all values that could have been seen.</summary>
    public T* Informations { get; } = (T*)rows.Row(6);

    /// <summary>∂ log curvature/∂η.</summary>
    public T* Skews { get; } = (T*)rows.Row(7);
    public int Length { get; } = rows.Span(0).Length * sizeof(float) / sizeof(T);

    public Span<float> Floats(T* row) => new(row, Length * sizeof(T) / sizeof(float));
}
