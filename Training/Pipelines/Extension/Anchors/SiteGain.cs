using Mssvae.Training.Cohorts;
using Statistics = MathNet.Numerics.Statistics.Statistics;

namespace Mssvae.Training.Pipelines;

/// <summary>
/// A platform may compress the programs and add noise, so that its genes spread as far as the model's do. Only the anchors'
/// scores show that, and the site's values are then stretched until those spread as they should.
/// </summary>
internal static class SiteGain
{
    // Two cohorts of one platform differ by less.
    private const double LeastRatio = 1.25;

    // Beyond this there is little but noise to stretch.
    private const double MostStretch = 3;

    /// <summary>The study itself, if it needs no stretch or cannot tell.</summary>
    public static NewStudy Matched(NewStudy study, Notices notices)
    {
        bool hasGain = study.Scales.Length > 0 || !study.Parent.Manifest.Family.TakesCounts;
        bool isOneSite = study.NewBatches.Length == 1 && NewSites.AreNew(study.Prepared.Cohort, study.Parent);
        if (study.Anchoring.IsUsual || !hasGain || !isOneSite || !IsCompressed(study, out double spread))
        {
            return study;
        }

        notices.Warn(
            $"the anchors' scores spread only {spread:F2} times as far as those of like patients, so the platform is taken to "
                + "compress the programs, and its values are stretched. If these patients are more alike than the cohort's, give more varied ones."
        );
        NewStudy scaled = study.Stretched(1);
        return scaled.Stretched(Math.Clamp(1 / Spread(scaled), 1, MostStretch));
    }

    // The log of a deviation from n samples has an error of 1 / √(2n).
    private static bool IsCompressed(NewStudy study, out double spread)
    {
        int anchors = study.Measured.Samples.Count(study.Anchoring.BySample.ContainsKey);
        spread = anchors < FitSettings.SmallestOwnerGroup ? 1 : Spread(study);
        return -Math.Log(spread) > Math.Log(LeastRatio) + (2 / Math.Sqrt(2.0 * anchors));
    }

    // Of the typical program: the deviation of the anchors' scores, less their noise, over that of their landmarks.
    private static double Spread(NewStudy study)
    {
        int[] rows = study.Measured.Samples.IndicesWhere(study.Anchoring.BySample.ContainsKey);
        Landmark[] wanted = [.. study.Measured.Samples.Pick(rows).Select(sample => study.Anchoring.BySample[sample])];
        Landmark[] found = Landmark.Of(
            study.WithParentsLabels().WithSamples(rows),
            study.ParentsScorer(),
            study.Parent
        );
        double Ratio(ProgramSummary _, int program)
        {
            double Between(Landmark[] all) => Statistics.Variance(all.Select(each => each.Scores[program]));
            double Within(Landmark[] all) => all.Average(each => each.Variances[program]);

            // Until a site is centred, its offsets pass for noise.
            double noise = study.Scales.Length > 0 ? Within(found) : 0;
            return Math.Sqrt(Math.Max(0, Between(found) - noise) / (Between(wanted) + Within(wanted)));
        }

        return study.Parent.Manifest.Programs.Select(Ratio).Where(double.IsFinite).DefaultIfEmpty(1).Median();
    }
}
