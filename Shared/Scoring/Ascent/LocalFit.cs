using Mssvae.Shared.Likelihoods;
using Mssvae.Shared.Simd;

namespace Mssvae.Shared.Scoring;

/// <summary>
/// A sample's log likelihood around one point, summed over the genes that were measured. With J as a gene's slopes on
/// the unknowns, the gradient is Σ score × J and the curvature Σ curvature × J J′. One serves one thread.
/// </summary>
internal abstract unsafe class LocalFit(int unknowns)
{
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

    /// <summary>Where a decoder puts each gene's mean on the family's scale, in the order of the tiles' lanes.</summary>
    public abstract float* Means { get; }

    /// <summary>Laid out as the tiles' cells, which they start as. A decoder changes those of the curved genes.</summary>
    public abstract float* Slopes { get; }

    public static LocalFit Of(SlopeTiles tiles, Family family, float[] noise, PlainGenes? plain) =>
        tiles.Lanes switch
        {
            64 => new LaneFit<Lanes512>(tiles, family, noise, plain),
            32 => new LaneFit<Lanes256>(tiles, family, noise, plain),
            _ => new LaneFit<Lanes128>(tiles, family, noise, plain),
        };

    /// <summary>Takes the sample that the next measures are of.</summary>
    /// <param name="values">On the input's scale; NaN where not measured.</param>
    public abstract void Take(ReadOnlySpan<float> values);

    /// <summary>Sums up, with the means and slopes as they are now.</summary>
    /// <param name="ascent">Only its free unknowns are summed for, and with more care if it is far from the peak.</param>
    public abstract void Measure(Ascent ascent);

    /// <summary>
    /// The gradient of log det curvature at the point last measured: Σ curvature × skew × (J′ covariance J) × J.
    /// </summary>
    /// <param name="covariance">Unknowns by unknowns.</param>
    public abstract double[] Skew(float[] covariance);
}
