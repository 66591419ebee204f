using MathNet.Numerics.LinearAlgebra;
using Products = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace Mssvae.Training.Findings;

/// <summary>One person's time under observation.</summary>
/// <param name="HadEvent">False if the time is censored.</param>
internal readonly record struct FollowUp(double Time, bool HadEvent);

/// <summary>Cox's proportional hazards, with a baseline for each stratum and Efron's rule for ties.</summary>
/// <param name="columns">The predictors, each with a value per person and on a scale near one.</param>
/// <param name="strata">The positions of each stratum's people.</param>
internal sealed class Cox(IReadOnlyList<double[]> columns, FollowUp[] followUps, int[][] strata)
{
    private const int MostSteps = 60;
    private const double Tolerance = 1e-9;

    // On the covariates alone. A level that has no event, or nobody at risk at any, has no finite coefficient. This gives it one,
    // and moves no other by more than a millionth.
    private const double Ridge = 1e-6;

    private readonly Vector<double>[] _predictors = [.. CreateMatrix.DenseOfColumnArrays(columns).EnumerateRows()];

    // Per stratum, the people of each time, the latest first.
    private readonly int[][][] _ties =
    [
        .. strata.Select(people =>
            people
                .GroupBy(person => followUps[person].Time)
                .OrderByDescending(tied => tied.Key)
                .Select(tied => tied.ToArray())
                .ToArray()
        ),
    ];

    /// <summary>
    /// The first column's log hazard ratio and its standard error, by Newton's method. Null if it fails.
    /// </summary>
    public (double Estimate, double Error)? Fit()
    {
        Point point = At(CreateVector.Dense<double>(columns.Count));
        double length = 1;
        for (int step = 0; step < MostSteps; step++)
        {
            Products covariance = point.Information.Inverse();
            Vector<double> move = covariance * point.Score;
            if (move * point.Score < Tolerance)
            {
                return (point.Coefficients[0], Math.Sqrt(covariance[0, 0]));
            }

            Point next = At(point.Coefficients + (length * move));
            (point, length) = next.LogLikelihood >= point.LogLikelihood ? (next, 1) : (point, length / 2);
        }

        return null;
    }

    // log L = Σ over events of x·β − log(Σ risk of those at risk − share × Σ risk of the tied events),
    // where risk = exp(x·β), and share runs through 0, 1/d, 2/d, … for d tied events.
    private Point At(Vector<double> coefficients)
    {
        Moments none = new(0, coefficients * 0, CreateMatrix.Dense<double>(columns.Count, columns.Count));
        Moments Of(int[] people) =>
            _predictors.Pick(people).Aggregate(none, (sum, row) => sum.With(row, Math.Exp(row * coefficients)));

        double logLikelihood = 0;
        Vector<double> score = none.First;
        Products information = none.Second;
        foreach (int[][] stratum in _ties)
        {
            Moments atRisk = none;
            foreach (int[] tied in stratum)
            {
                atRisk = atRisk.Plus(Of(tied), 1);
                int[] events = [.. tied.Where(person => followUps[person].HadEvent)];
                Moments ofEvents = Of(events);
                foreach ((int earlier, int person) in events.Index())
                {
                    Moments left = atRisk.Plus(ofEvents, -(double)earlier / events.Length);
                    Vector<double> mean = left.First / left.Risk;
                    logLikelihood += (_predictors[person] * coefficients) - Math.Log(left.Risk);
                    score += _predictors[person] - mean;
                    information += (left.Second / left.Risk) - mean.OuterProduct(mean);
                }
            }
        }

        Vector<double> ridge = CreateVector.Dense(columns.Count, column => column == 0 ? 0 : Ridge);
        Vector<double> pull = ridge.PointwiseMultiply(coefficients);
        return new Point(
            coefficients,
            logLikelihood - (pull * coefficients / 2),
            score - pull,
            information + CreateMatrix.DenseOfDiagonalVector(ridge)
        );
    }

    private sealed record Point(
        Vector<double> Coefficients,
        double LogLikelihood,
        Vector<double> Score,
        Products Information
    );

    /// <summary>The sums of risk, risk × x and risk × xxᵀ.</summary>
    private sealed record Moments(double Risk, Vector<double> First, Products Second)
    {
        public Moments With(Vector<double> row, double risk) => Plus(new Moments(1, row, row.OuterProduct(row)), risk);

        public Moments Plus(Moments other, double weight) =>
            new(Risk + (weight * other.Risk), First + (weight * other.First), Second + (weight * other.Second));
    }
}
