using Mssvae.Shared.Likelihoods;
using Mssvae.Shared.Simd;

namespace Mssvae.Shared.Scoring;

/// <summary>
/// A sample's log likelihood around one point, summed over the genes that were measured. With J as a gene's slopes on
/// the unknowns, the gradient is Σ score × J and the curvature Σ curvature × J J′. One serves one thread.
/// </summary>
internal abstract class LocalFit(int unknowns)
{
    public static int TileLanes => Tile<Lanes128>.Vectors * LaneMath.WidestBits / (8 * sizeof(float));

    public double[] Gradient { get; } = new double[unknowns];

    /// <summary>Unknowns by unknowns; only the lower triangle of the free ones is filled.</summary>
    public double[] Curvature { get; } = new double[unknowns * unknowns];

    /// <summary>Room to factor that in.</summary>
    public Cholesky Factors { get; } = new(unknowns);

    /// <summary>With that of wild genes bounded.</summary>
    public double Deviance { get; protected set; }

    /// <summary>Σ score² / Σ information, which is one where the sample is as noisy as the model expects.</summary>
    public double Dispersion { get; protected set; }

    /// <summary>How many genes that rests on: (Σ information)² / Σ information².</summary>
    public double TellingGenes { get; protected set; }

    /// <param name="tiles">Of as many lanes as <see cref="TileLanes"/>.</param>
    public static LocalFit Of(SlopeTiles tiles, Family family, float[] noise, PlainGenes? plain) =>
        LaneMath.WidestBits switch
        {
            512 => new LaneFit<Lanes512>(tiles, family, noise, plain),
            256 => new LaneFit<Lanes256>(tiles, family, noise, plain),
            _ => new LaneFit<Lanes128>(tiles, family, noise, plain),
        };

    /// <param name="values">On the input's scale, as the means are; NaN where not measured.</param>
    /// <param name="curveSlopes">As the graph of slopes gives them.</param>
    /// <param name="ascent">Only its free unknowns are summed for, and with more care if it is far from the peak.</param>
    public abstract void Measure(
        ReadOnlySpan<float> values,
        ReadOnlySpan<float> means,
        ReadOnlySpan<float> curveSlopes,
        Ascent ascent
    );

    /// <summary>
    /// The gradient of log det curvature at the point last measured: Σ curvature × skew × (J′ covariance J) × J.
    /// </summary>
    /// <param name="covariance">Unknowns by unknowns.</param>
    public abstract double[] Skew(float[] covariance);
}
