using static Mssvae.Training.Search.SplineBasis;

namespace Mssvae.Training.Search;

/// <summary>One gene's least-squares fit on the splines of a few factors.</summary>
internal sealed class GeneFit
{
    private readonly FactorBasis _basis;
    private readonly int _gene;
    private readonly IReadOnlyList<int> _factors;
    private readonly double _squares;
    private readonly LeastSquares _curves;
    private readonly LeastSquares _lines;

    /// <param name="squares">The gene's sum of squares.</param>
    public GeneFit(FactorBasis basis, Gram gram, int gene, IReadOnlyList<int> factors, double squares)
    {
        _basis = basis;
        _gene = gene;
        _factors = factors;
        _squares = squares;
        double ProductWith(int column) => basis.ProductsOf(gene)[column];
        _curves = gram.Solve(Gram.SplineColumns(factors), ProductWith);
        _lines = gram.Solve(Gram.LinearColumns(factors), ProductWith);
    }

    /// <param name="destination">One per column of the basis.</param>
    public void CopyCoefficientsTo(Span<float> destination)
    {
        foreach ((int position, int column) in Gram.SplineColumns(_factors).Index())
        {
            destination[column] = (float)(_curves.Coefficients[position] / _basis.RootOfShare(_gene));
        }
    }

    public Effect[] Effects() => [.. _factors.Select(EffectOf)];

    // True where the curve both rises and falls by a fair amount over the bulk of the samples.
    private static bool Turns(SplineBasis spline, double[] curve, double spread)
    {
        double[] heights = spline.Grid.Times(curve);
        double[] changes = [.. heights.Zip(heights[1..], (before, after) => after - before)];
        double rise = changes.Sum(change => Math.Max(0, change));
        double fall = changes.Sum(change => Math.Max(0, -change));
        return Math.Min(rise, fall) > Math.Max(0.3 * Math.Max(rise, fall), 0.5 * spread);
    }

    private Effect EffectOf(int factor, int position)
    {
        // Leaving a factor out loses β'Pβ, where P inverts its block of the inverse Gram matrix.
        Matrix<double> precision = _curves.Inverse.DiagonalBlock(position * Size, Size);
        precision.Invert();
        double[] curve = _curves.Coefficients.AsSpan(position * Size, Size).ToArray();
        double[] products = precision.Times(curve);
        double byCurve = MatrixMath.Dot(products, curve);
        double byLine = products[0] * products[0] / precision[0, 0];

        double samples = _basis.SamplesOf(_gene);
        int reach = _basis.Reach(factor);
        double residual = Math.Max(_squares - _curves.Explained, 1e-6 * _squares);
        double noise = residual / samples;
        bool bends = byCurve - byLine > 3 * Size * noise;
        Direction direction = products[0] > 0 ? Direction.Up : Direction.Down;
        if (bends && Turns(_basis.Splines[factor], curve, spread: Math.Sqrt(byCurve / reach)))
        {
            direction = Direction.NotMonotone;
        }

        return new Effect(
            _gene,
            factor,
            Explained: bends ? byCurve - ((Size - 1) * noise) : byLine,
            residual,
            Total: _squares,
            Slope: _lines.Coefficients[position] / (Math.Sqrt(reach) * _basis.RootOfShare(_gene)),
            FactorSelection.LogOdds(byLine, byCurve, residual + byCurve, samples, reach),
            direction
        );
    }
}
