using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Optimization;
using Mssvae.Training.Cohorts;
using Square = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace Mssvae.Training.Findings;

/// <summary>A multinomial regression of held-out samples' levels on their outputs, with one slope and an intercept for each level.</summary>
internal static class LogOddsFit
{
    // Of the slope per deviation of the outputs. It keeps the odds finite where no sample is missed.
    private const double PrecisionOfSlope = 0.3;

    /// <summary>The slope is never negative: outputs that mislead by chance say nothing.</summary>
    public static (double Slope, double[] Intercepts) Of(float[][] outputs, Labels labels)
    {
        double[] priors = [.. labels.Sizes().Select(size => Math.Log(size + 0.5))];
        double deviation = Math.Sqrt(outputs.Average(row => row.Average(output => output * output))) + Tiny;
        Vector<double>[] scaled =
        [
            .. outputs.Select(row => CreateVector.DenseOfEnumerable(row.Select(output => output / deviation))),
        ];
        IObjectiveFunction cost = ObjectiveFunction.GradientHessian(point => Cost(point, scaled, labels.Codes, priors));
        Vector<double> best = NewtonMinimizer
            .Minimum(cost, CreateVector.Dense<double>(priors.Length + 1), gradientTolerance: 1e-3, useLineSearch: true)
            .MinimizingPoint;
        return best[priors.Length] > 0
            ? (best[priors.Length] / deviation, [.. priors.Zip(best, (prior, change) => prior + change)])
            : (0, priors);
    }

    // The point has each intercept's departure from the log of its level's size, under a standard normal prior, and then
    // the slope.
    private static (double, Vector<double>, Square) Cost(
        Vector<double> point,
        Vector<double>[] outputs,
        IReadOnlyList<int> truth,
        double[] priors
    )
    {
        int slope = priors.Length;
        Square hessian = CreateMatrix.DenseDiagonal(slope + 1, slope + 1, at => at == slope ? PrecisionOfSlope : 1);
        Vector<double> gradient = hessian * point;
        double cost = gradient * point / 2;
        Vector<double> intercepts = point.SubVector(0, slope) + CreateVector.Dense(priors);
        foreach ((Vector<double> row, int level) in outputs.Zip(truth))
        {
            Vector<double> logits = intercepts + (point[slope] * row);
            Vector<double> probabilities = (logits - logits.Maximum()).PointwiseExp().Normalize(1);
            Vector<double> departures = row - (probabilities * row);
            cost -= Math.Log(probabilities[level] + double.Epsilon);
            gradient[level] -= 1;
            gradient[slope] -= departures[level];
            for (int first = 0; first < slope; first++)
            {
                gradient[first] += probabilities[first];
                hessian[first, first] += probabilities[first];
                hessian[first, slope] += probabilities[first] * departures[first];
                hessian[slope, first] += probabilities[first] * departures[first];
                hessian[slope, slope] += probabilities[first] * departures[first] * departures[first];
                for (int second = 0; second < slope; second++)
                {
                    hessian[first, second] -= probabilities[first] * probabilities[second];
                }
            }
        }

        return (cost, gradient, hessian);
    }
}
