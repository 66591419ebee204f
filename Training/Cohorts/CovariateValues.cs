namespace Mssvae.Training.Cohorts;

/// <summary>Each sample's covariates, as the centred columns that a model takes.</summary>
internal sealed record CovariateValues(IReadOnlyList<Covariate> Definitions, IReadOnlyList<float[]> Rows)
{
    public static CovariateValues None { get; } = new([], []);

    public int Width { get; } = Covariate.Width(Definitions);

    public CovariateValues Pick(IEnumerable<int> samples) =>
        Width == 0 ? this : this with { Rows = Rows.Pick(samples) };

    /// <summary>Samples by columns.</summary>
    public Tensor Columns(int samples) => Tensors.From([.. Rows.SelectMany(row => row)], samples, Width);
}
