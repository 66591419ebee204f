using MathNet.Numerics.Distributions;

namespace Mssvae.Training.Findings;

/// <summary>Shares of samples, where those of one subject may agree.</summary>
internal static class Proportions
{
    /// <summary>With Jeffreys's interval.</summary>
    public static Interval Of(IReadOnlyList<bool> outcomes, IReadOnlyList<int> subjects)
    {
        double share = outcomes.Average(holds => holds ? 1.0 : 0);
        double size = EffectiveSize(outcomes, subjects);
        double At(double probability) => Beta.InvCDF((size * share) + 0.5, (size * (1 - share)) + 0.5, probability);
        return new Interval(
            Math.Round(share, 4),
            Math.Round(Math.Min(share, At(0.025)), 4),
            Math.Round(Math.Max(share, At(0.975)), 4)
        );
    }

    /// <summary>How many independent samples would tell the share as well: from the number of subjects to that of the samples.</summary>
    public static double EffectiveSize(IReadOnlyList<bool> outcomes, IReadOnlyList<int> subjects)
    {
        double share = outcomes.Average(holds => holds ? 1.0 : 0);
        double[] sums =
        [
            .. subjects
                .Zip(outcomes)
                .GroupBy(pair => pair.First, pair => (pair.Second ? 1 : 0) - share)
                .Select(ofSubject => ofSubject.Sum()),
        ];
        double variance = sums.Sum(sum => sum * sum) * sums.Length / (sums.Length - 1) / Math.Pow(outcomes.Count, 2);
        return variance > 0 ? Math.Clamp(share * (1 - share) / variance, sums.Length, outcomes.Count) : sums.Length;
    }
}
