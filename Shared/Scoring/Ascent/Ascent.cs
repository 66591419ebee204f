using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Mssvae.Shared.Scoring;

/// <summary>
/// Newton's steps to the peak of one sample's posterior. Scores have the model's standard normal prior, the groups'
/// shares sum to one and vary as those of a random group do, and the library size has no prior.
/// </summary>
internal sealed class Ascent
{
    // A step squares the error, so what a step this short leaves is under a hundredth of a deviation.
    private const double SettledStep = 0.06;

    // A longer one is the last too if the next, shrinking as this one did, would be no longer than this.
    private const double SettledNextStep = SettledStep / 2;

    // A count's likelihood is about quadratic while its log mean moves less than this.
    private const double NearStep = 1;
    private const double LongestStep = 2;
    private const int MostSteps = 40;

    // As good as a constraint, and as good as none.
    private const double PrecisionOfSum = 1e4;
    private const double PrecisionOfLibrary = 1e-6;

    private readonly double[] _priorMeans;
    private double[] _lastStep;
    private double _rate = 1;
    private int _steps;

    public Ascent(Unknowns unknowns, double[] start, int[] free)
    {
        Unknowns = unknowns;
        Point = start;
        Free = free;
        _priorMeans = [.. new double[unknowns.Programs], .. start[unknowns.Programs..]];
        _lastStep = new double[free.Length];
        Covariance = new float[unknowns.Count * unknowns.Count];
        Precisions = new double[unknowns.Count];
    }

    public Unknowns Unknowns { get; }

    /// <summary>The unknowns that are estimated. The others stay as they start.</summary>
    public int[] Free { get; }

    /// <summary>Once it has settled, the posterior's mean.</summary>
    public double[] Point { get; }

    public bool IsFar { get; private set; } = true;

    public bool IsSettled { get; private set; }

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
        int size = Free.Length;
        Cholesky factors = fit.Factors;
        SetCurvature(fit, factors);
        factors.Factor(size);

        double[] gradient = new double[size];
        double sumOfShares = 0;
        for (int share = Unknowns.Programs; share < Unknowns.Library; share++)
        {
            sumOfShares += Point[share] - _priorMeans[share];
        }

        double priorCost = 0;
        for (int row = 0; row < size; row++)
        {
            int unknown = Free[row];
            double distance = Point[unknown] - _priorMeans[unknown];
            double pull = (OwnPrecision(unknown) * distance) + (IsShare(unknown) ? PrecisionOfSum * sumOfShares : 0);
            gradient[row] = fit.Gradient[unknown] - pull;
            priorCost += pull * distance / 2;
        }

        double[] step = factors.Solve(gradient);
        Move(step);
        if (IsSettled)
        {
            // Each unknown takes up one gene's noise, and a few genes say little against the model's own word.
            Dispersion = ((fit.TellingGenes * fit.Dispersion) + (2 * size)) / (fit.TellingGenes + size);
            LogEvidence =
                ((TensorPrimitives.Dot<double>(gradient, step) - fit.Deviance - factors.LogDeterminant) / 2)
                - priorCost;
            Settle(fit, factors);
        }
    }

    private static double Longest(double[] step) =>
        step.Length == 0 ? 0 : Math.Abs(TensorPrimitives.MaxMagnitude<double>(step));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double OwnPrecision(int unknown)
    {
        if (IsShare(unknown))
        {
            return Unknowns.Groups;
        }

        return unknown == Unknowns.Library ? PrecisionOfLibrary : 1;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsShare(int unknown) => unknown >= Unknowns.Programs && unknown < Unknowns.Library;

    // That of the likelihood and the prior together, in the free unknowns.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SetCurvature(LocalFit fit, Cholesky cells)
    {
        int[] free = Free;
        int programs = Unknowns.Programs;
        for (int column = 0; column < free.Length; column++)
        {
            int unknown = free[column];
            ReadOnlySpan<double> ofLikelihood = fit.Curvature.AsSpan(unknown * Point.Length, Point.Length);
            double withShares = IsShare(unknown) ? PrecisionOfSum : 0;
            for (int row = 0; row <= column; row++)
            {
                cells[row, column] = ofLikelihood[free[row]] + (free[row] >= programs ? withShares : 0);
            }

            cells[column, column] += OwnPrecision(unknown);
            Precisions[unknown] = cells[column, column];
        }
    }

    private void Move(double[] step)
    {
        // Across a bend of the decoder, full steps can go back and forth for ever.
        double length = Longest(step);
        double lastLength = Longest(_lastStep);
        bool turnsBack = TensorPrimitives.Dot<double>(step, _lastStep) < 0 && 2 * length > lastLength;
        _rate = turnsBack && !IsFar ? _rate / 2 : _rate;
        double share = Math.Min(_rate, LongestStep / length);
        for (int position = 0; position < step.Length; position++)
        {
            Point[Free[position]] += share * step[position];
        }

        _lastStep = step;
        _steps++;
        bool isShort =
            _rate * length < SettledStep || length * length < SettledNextStep * Math.Min(lastLength, NearStep);
        IsSettled = (!IsFar && isShort) || _steps == MostSteps || !double.IsFinite(length);
        IsFar &= length > NearStep && _steps < MostSteps / 2;
    }

    // Where counts are few the posterior is skewed, and its peak would drift with the depth. Its mean does not, and
    // lies at the peak − ½ covariance × the gradient of log det curvature.
    private void Settle(LocalFit fit, Cholesky factors)
    {
        factors.WriteInverse(Covariance, Point.Length, Free);
        double[] drift = factors.Solve(fit.Skew(Covariance).Pick(Free));
        for (int position = 0; position < drift.Length; position++)
        {
            Point[Free[position]] -= drift[position] / 2;
        }
    }
}
