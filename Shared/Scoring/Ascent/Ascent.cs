using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Mssvae.Shared.Scoring;

/// <summary>
/// Newton's steps to the peak of one sample's posterior. With the likelihood's gradient g and curvature C at the point x,
/// and the prior's mean m and precision P, a step is (C + P)⁻¹ (g − P (x − m)).
/// </summary>
internal sealed class Ascent
{
    private readonly double[] _priorMeans;
    private readonly Pace _pace;

    public Ascent(Unknowns unknowns, double[] start, int[] free)
    {
        Unknowns = unknowns;
        Point = start;
        Free = free;
        _priorMeans = [.. new double[unknowns.Programs], .. start[unknowns.Programs..]];
        _pace = new Pace(free.Length);
        Covariance = new float[unknowns.Count * unknowns.Count];
        Precisions = new double[unknowns.Count];
    }

    public Unknowns Unknowns { get; }

    /// <summary>The unknowns that are estimated. The others stay as they start.</summary>
    public int[] Free { get; }

    /// <summary>Once it has settled, the posterior's mean.</summary>
    public double[] Point { get; }

    public bool IsFar => _pace.IsFar;

    /// <summary>Whether it has stopped, be it at the peak or not.</summary>
    public bool IsSettled => _pace.IsOver;

    public bool HasConverged => _pace.HasConverged;

    /// <summary>
    /// Unknowns by unknowns, and zero for those that are fixed. It is set on settling, as the rest are.
    /// </summary>
    public float[] Covariance { get; }

    /// <summary>Of each unknown, were the others known.</summary>
    public double[] Precisions { get; }

    /// <summary>The variance of the sample's noise, over what the model expects.</summary>
    public double Dispersion { get; private set; }

    /// <summary>Laplace's log p(values), up to a constant: the log posterior's peak − ½ log det curvature.</summary>
    public double LogEvidence { get; private set; }

    /// <param name="fit">Measured at <see cref="Point"/>.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Step(LocalFit fit)
    {
        Cholesky curvature = FactoredCurvature(fit);
        (double[] gradient, double priorCost) = Gradient(fit);
        double[] step = curvature.Solve(gradient);
        MoveBy(_pace.Move(step), 1);
        if (IsSettled)
        {
            double gainOfStep = TensorPrimitives.Dot<double>(gradient, step) / 2;
            LogEvidence = gainOfStep - priorCost - ((fit.Deviance + curvature.LogDeterminant) / 2);
            Dispersion = DispersionOf(fit);
            Settle(fit, curvature);
        }
    }

    /// <summary>Once it has settled. The genes decide a share, so its variance follows their dispersion.</summary>
    public (float Mean, float Deviation) Share(int group)
    {
        int share = Unknowns.Programs + group;
        return ((float)Point[share], (float)Math.Sqrt(Covariance[(share * Unknowns.Count) + share] * Dispersion));
    }

    // That of the likelihood and the prior together, in the free unknowns.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Cholesky FactoredCurvature(LocalFit fit)
    {
        (Cholesky cells, int[] free, int programs) = (fit.Factors, Free, Unknowns.Programs);
        for (int column = 0; column < free.Length; column++)
        {
            int unknown = free[column];
            ReadOnlySpan<double> ofLikelihood = fit.Curvature.AsSpan(unknown * Point.Length, Point.Length);
            double withShares = Unknowns.IsShare(unknown) ? Unknowns.PrecisionOfSum : 0;
            for (int row = 0; row <= column; row++)
            {
                cells[row, column] = ofLikelihood[free[row]] + (free[row] >= programs ? withShares : 0);
            }

            cells[column, column] += Unknowns.OwnPrecision(unknown);
            Precisions[unknown] = cells[column, column];
        }

        cells.Factor(free.Length);
        return cells;
    }

    // Of the log posterior in the free unknowns, with the prior's cost ½ (x − m)′ P (x − m).
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double[] Gradient, double PriorCost) Gradient(LocalFit fit)
    {
        double excessOfShares = 0;
        for (int share = Unknowns.Programs; share < Unknowns.Level; share++)
        {
            excessOfShares += Point[share] - _priorMeans[share];
        }

        double[] gradient = new double[Free.Length];
        double priorCost = 0;
        for (int row = 0; row < gradient.Length; row++)
        {
            int unknown = Free[row];
            double distance = Point[unknown] - _priorMeans[unknown];
            double ofSum = Unknowns.IsShare(unknown) ? Unknowns.PrecisionOfSum * excessOfShares : 0;
            double pull = (Unknowns.OwnPrecision(unknown) * distance) + ofSum;
            gradient[row] = fit.Gradient[unknown] - pull;
            priorCost += pull * distance / 2;
        }

        return (gradient, priorCost);
    }

    private void MoveBy(double[] move, double factor)
    {
        for (int position = 0; position < move.Length; position++)
        {
            Point[Free[position]] += factor * move[position];
        }
    }

    // (squares + fitted + prior) / (genes + prior). The fit has taken one gene's noise out of the squares for each
    // unknown, and that is put back. The model's own dispersion of one counts as so many genes again.
    private double DispersionOf(LocalFit fit)
    {
        double squares = fit.TellingGenes * fit.Dispersion;
        (int fitted, int prior) = (Free.Length, Free.Length);
        return (squares + fitted + prior) / (fit.TellingGenes + prior);
    }

    // Where counts are few the posterior is skewed, and its peak would drift with the depth. Its mean does not, and
    // lies at the peak − ½ covariance × the gradient of log det curvature.
    private void Settle(LocalFit fit, Cholesky curvature)
    {
        curvature.WriteInverse(Covariance, Point.Length, Free);
        MoveBy(curvature.Solve(fit.Skew(Covariance).Pick(Free)), -0.5);
    }
}
