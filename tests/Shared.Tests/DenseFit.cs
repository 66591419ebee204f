using MathNet.Numerics.LinearAlgebra;
using Table = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace Mssvae.Shared.Tests;

/// <summary>One sample's likelihood around a point, from the formulas, in doubles and with every slope written out.</summary>
/// <param name="values">NaN where not measured.</param>
/// <param name="slopes">Genes by unknowns.</param>
internal sealed class DenseFit(bool counts, float[] values, double[] means, float[] noise, Table slopes)
{
    private readonly int[] _measured = values.IndicesWhere(float.IsFinite);

    /// <summary>Five deviations, or the deviance that only two genes and one more in every 500 exceed.</summary>
    public double Wild =>
        Math.Max(25, _measured.Select(PlainDeviance).OrderDescending().ElementAt(2 + (_measured.Length / 500)));

    public double Deviance => Sum((gene, tameness) => PlainDeviance(gene) * tameness * (2 - tameness));

    public double Dispersion =>
        Sum((gene, tameness) => Math.Pow(tameness * tameness * Score(gene), 2))
        / Sum((gene, tameness) => tameness * tameness * Information(gene));

    public Vector<double> Gradient => slopes.TransposeThisAndMultiply(PerGene(Score));

    public Table Curvature(bool isFar) =>
        slopes.TransposeThisAndMultiply(
            Table.Build.DiagonalOfDiagonalVector(
                PerGene(gene => isFar ? Math.Max(Observed(gene), Information(gene)) : Observed(gene))
            ) * slopes
        );

    /// <summary>The gradient of log det (curvature + prior), by differences along each unknown.</summary>
    public Vector<double> Skew(Table prior)
    {
        const double Step = 1e-5;
        var weights = PerGene(_ => 1);
        double LogDeterminant(int unknown, double step)
        {
            double[] moved = [.. means.Select((mean, gene) => Moved(mean, step * slopes[gene, unknown]))];
            var there = new DenseFit(counts, values, moved, noise, slopes);
            var curvatures = weights.MapIndexed((gene, weight) => weight == 0 ? 0 : weight * there.Observed(gene));
            var curvature = slopes.TransposeThisAndMultiply(Table.Build.DiagonalOfDiagonalVector(curvatures) * slopes);
            return (curvature + prior).Cholesky().DeterminantLn;
        }

        return Vector<double>.Build.Dense(slopes.ColumnCount, unknown =>
            (LogDeterminant(unknown, Step) - LogDeterminant(unknown, -Step)) / (2 * Step)
        );
    }

    private double Moved(double mean, double by) => counts ? mean * Math.Exp(by) : mean + by;

    private double PlainDeviance(int gene)
    {
        var (x, mu, phi) = ((double)values[gene], means[gene], (double)noise[gene]);
        return counts
            ? 2 * ((x == 0 ? 0 : x * Math.Log(x / mu)) - ((x + phi) * Math.Log((x + phi) / (mu + phi))))
            : (x - mu) * (x - mu) / phi;
    }

    private double Score(int gene) =>
        (values[gene] - means[gene]) / (counts ? 1 + (means[gene] / noise[gene]) : noise[gene]);

    private double Information(int gene) => counts ? 1 / ((1 / means[gene]) + (1 / noise[gene])) : 1 / noise[gene];

    private double Observed(int gene) =>
        counts
            ? (values[gene] + noise[gene]) * means[gene] * noise[gene] / Math.Pow(means[gene] + noise[gene], 2)
            : 1 / noise[gene];

    private double Sum(Func<int, double, double> term)
    {
        var wild = Wild;
        return _measured.Sum(gene => term(gene, Math.Min(1, wild / PlainDeviance(gene))));
    }

    // With each gene's weight.
    private Vector<double> PerGene(Func<int, double> term)
    {
        var wild = Wild;
        return Vector<double>.Build.Dense(values.Length, gene =>
            float.IsNaN(values[gene]) ? 0 : Math.Pow(Math.Min(1, wild / PlainDeviance(gene)), 2) * term(gene)
        );
    }
}
