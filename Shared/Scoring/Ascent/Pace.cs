using System.Numerics.Tensors;

namespace Mssvae.Shared.Scoring;

/// <summary>How much of each Newton step to take, and when to stop.</summary>
internal sealed class Pace(int unknowns)
{
    /// <summary>A step squares the error, so what a step this short leaves is under a hundredth of a deviation.</summary>
    public const double SettledStep = 0.06;

    /// <summary>A count's likelihood is about quadratic while its log mean moves less than this.</summary>
    public const double NearStep = 1;

    public const double LongestStep = 2;
    public const int MostSteps = 100;

    /// <summary>From this step on, a sample counts as near however long its steps are, and from twice as many it is careful.</summary>
    public const int MostFarSteps = 20;

    private double[] _last = new double[unknowns];
    private double _rate = 1;
    private int _steps;
    private bool _isCareful;

    public bool IsFar { get; private set; } = true;

    public bool HasConverged { get; private set; }

    public bool IsOver { get; private set; }

    /// <summary>The move to make, for the full step of Newton's method.</summary>
    public double[] Move(double[] step)
    {
        double length = Longest(step);
        bool turnsBack = TensorPrimitives.Dot<double>(step, _last) < 0 && 2 * length > Longest(_last);
        double[] common = turnsBack ? CommonPart(step, _last) : step;
        _rate = NextRate(turnsBack);
        double[] move = _isCareful && turnsBack ? Mixed(common, step, _rate) : Scaled(step, _rate);

        _steps++;
        bool hasStalled = !IsFar && _rate * length < SettledStep;
        HasConverged = !IsFar && (IsLast(length) || (hasStalled && Longest(common) < 2 * SettledStep));
        IsOver = HasConverged || _steps == MostSteps || !double.IsFinite(length);
        _isCareful |= hasStalled || _steps == 2 * MostFarSteps;
        IsFar &= length > NearStep && _steps < MostFarSteps;
        _last = step;
        return Scaled(move, Math.Min(1, LongestStep / Longest(move)));
    }

    private static double Longest(double[] step) =>
        step.Length == 0 ? 0 : Math.Abs(TensorPrimitives.MaxMagnitude<double>(step));

    private static double[] Scaled(double[] step, double factor) =>
        factor == 1 ? step : Array.ConvertAll(step, part => factor * part);

    private static double[] Mixed(double[] first, double[] second, double shareOfSecond) =>
        [.. first.Zip(second, (left, right) => double.Lerp(left, right, shareOfSecond))];

    // The shortest mix of two opposed steps. It is nothing where they lie on the two sides of a peak, and else what
    // both ask for: the way along the ridge between them.
    private static double[] CommonPart(double[] step, double[] last)
    {
        double[] apart = [.. step.Zip(last, (now, before) => now - before)];
        return Mixed(
            step,
            last,
            TensorPrimitives.Dot<double>(step, apart) / TensorPrimitives.SumOfSquares<double>(apart)
        );
    }

    // Across a bend of the decoder, full steps can go back and forth for ever. A careful pace picks up again after it.
    private double NextRate(bool turnsBack)
    {
        if (turnsBack)
        {
            return IsFar ? _rate : _rate / 2;
        }

        return _isCareful ? Math.Min(1, 1.5 * _rate) : _rate;
    }

    // A step is the last if it is short, or if the next, shrinking as this one did, would be half as long as a short one.
    private bool IsLast(double length)
    {
        double next = length * length / Math.Min(Longest(_last), NearStep);
        return length < SettledStep || next < SettledStep / 2;
    }
}
