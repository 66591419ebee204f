using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Mssvae.Training.Search;

/// <summary>What decides how far the correlations of a gene, or of a score, can be trusted.</summary>
/// <param name="Kurtosis">In excess of a normal one, and zero where the tails are lighter.</param>
/// <param name="Share">Of the samples, those that measured it.</param>
internal readonly record struct Shape(double Kurtosis, double Share)
{
    public const double NormalKurtosis = 3;

    /// <summary>Of each gene.</summary>
    public static Shape[] Of(BlockMatrix values)
    {
        (double[] squares, double[] fourths) = values.Powers();
        double[] counts = values.Counts.ToDoubles();
        return [.. counts.Select((count, gene) => Of(squares[gene], fourths[gene], count, values.Rows))];
    }

    /// <param name="measured">How many of the values were. The others are zero.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Shape Of(ReadOnlySpan<float> values, double measured)
    {
        Vector<float> fourths = default;
        int at = 0;
        for (; at <= values.Length - Vector<float>.Count; at += Vector<float>.Count)
        {
            Vector<float> squares = new Vector<float>(values[at..]) * new Vector<float>(values[at..]);
            fourths += squares * squares;
        }

        double sum = Vector.Sum(fourths);
        foreach (float value in values[at..])
        {
            sum += value * value * value * value;
        }

        return Of(TensorPrimitives.SumOfSquares(values), sum, measured, values.Length);
    }

    private static Shape Of(double squares, double fourths, double measured, int samples) =>
        new(Math.Max(0, (measured * fourths / ((squares * squares) + Tiny)) - NormalKurtosis), measured / samples);
}

/// <summary>How a gene follows the score of the other genes.</summary>
/// <param name="Tails">
/// √(the gene's excess kurtosis × the score's). It is zero if either is normal, and large where both lie in a few
/// samples.
/// </param>
/// <param name="Share">Of the samples, those that measured the gene.</param>
internal readonly record struct Agreement(double Correlation, double Tails, double Share)
{
    public static Agreement Of(double correlation, Shape gene, Shape score) =>
        new(correlation, Math.Sqrt(gene.Kurtosis * score.Kurtosis), gene.Share);

    /// <summary>
    /// Sparse genes meet in a few cells by chance, so their correlation has a Poisson tail and no normal one. By
    /// Bennett's bound, that leaves ((1 + u) log(1 + u) − u) / (u²/2) of the evidence, for u = |correlation| × tails.
    /// </summary>
    public double Discount()
    {
        // Any nearer to zero, the difference would be lost to rounding.
        double u = Math.Max(0.01, Math.Abs(Correlation) * Tails);
        return 2 * (((1 + u) * Math.Log(1 + u)) - u) / (u * u);
    }
}
