using MathNet.Numerics.Distributions;
using Mssvae.Shared.Samples;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Pipelines;

/// <summary>Tells the user what a site's calibration rests on, and where that is in doubt.</summary>
internal sealed class SiteNotices(NewStudy study, Notices notices)
{
    // A mix of levels is another if chance gives such a one in a thousand sites, and it differs in a fifth of the samples.
    private const double LeastChanceOfMix = 0.001;
    private const double LeastChangeOfMix = 0.2;

    // Halfway between strangers and the same samples.
    private const double LeastAgreementOfPairs = 0.5;

    /// <param name="agreement">As <see cref="Site.Agreement"/> gives it.</param>
    /// <param name="alongPrograms">Those that the site is far off on, with their genes shifting as one.</param>
    public void Describe(Site site, double agreement, IReadOnlyList<string> alongPrograms)
    {
        string name = site.Batch is null ? "The new groups' shift" : $"The shift of {Phrase.Quote(site.Batch)}";
        string anchors = Phrase.Count(site.Anchors.Count, "sample");
        notices.Info(
            study.Anchoring.Name switch
            {
                _ when site.IsTakenForAverage =>
                    $"{name} takes its {anchors} to be like the first cohort's patients. If they are not, choose an --anchor.",
                "" or Anchoring.Groups =>
                    $"{name} takes its {anchors} of known groups to be like the first cohort's patients of those groups.",
                Anchoring.Pairs => $"{name} comes from {anchors} that the model has too.",
                Anchoring.None =>
                    $"{name} comes from the genes alone. What lies along the programs stays in the scores.",
                string column => $"{name} comes from {anchors}, like against like in {Phrase.Quote(column)}.",
            }
        );
        if (study.Anchoring.Name == Anchoring.None && study.Scales.Length > 0)
        {
            notices.Warn(
                "on another platform every gene is centred, so --anchor none can keep nothing. Prefer pairs, groups or a learnt column."
            );
        }

        if (study.Anchoring.Name == Anchoring.Pairs && agreement < LeastAgreementOfPairs)
        {
            notices.Warn(
                $"the pairs' scores agree with the model's at a correlation of only {agreement:F2}. Check that samples of one name are of one person, or choose another anchor."
            );
        }

        if (site.Anchors.Count < FitSettings.SmallestOwnerGroup)
        {
            notices.Warn(
                $"a shift that is learnt from under {FitSettings.SmallestOwnerGroup} samples takes away some of their own scores, and widens every sd."
            );
        }

        if (site.IsTakenForAverage)
        {
            WarnIfUnlike(site, alongPrograms);
        }
    }

    private void WarnIfUnlike(Site site, IReadOnlyList<string> alongPrograms)
    {
        const string Unlike = "the site's patients seem unlike the cohort's";
        InputCohort input = study.Prepared.Input;
        int[] positions = input.Cohort.PositionsOf(study.Measured).Pick(site.Samples);
        foreach (
            PredictorSummary call in study
                .Parent.Predictors.Select(each => each.Summary)
                .Where(each => !each.IsOfSurvival)
        )
        {
            if (Anchoring.LabelsOf(call.Column, input)?.Pick(positions) is Labels labels && IsAnotherMix(labels, call))
            {
                notices.Warn(
                    $"{Unlike}: their mix of {Phrase.Quote(call.Column)} is another, and this calibration erases that. Give --anchor {call.Column}."
                );
            }
        }

        if (alongPrograms.Count > 0)
        {
            notices.Warn(
                $"{Unlike}: the genes of {Phrase.List(alongPrograms)} shift as one, and this calibration erases that. --anchor none keeps it, and groups, pairs or a learnt column would tell it from the site."
            );
        }
    }

    // Pearson's χ² against the mix that was learnt from.
    private static bool IsAnotherMix(Labels labels, PredictorSummary call)
    {
        int[] levels =
        [
            .. labels
                .Values()
                .OfType<string>()
                .Select(label => LabelSpelling.Find(call.Levels, label))
                .Where(level => level >= 0),
        ];
        double[] expected =
        [
            .. call.Promise.Confusion.Select(calls => (double)levels.Length * calls.Sum() / call.Promise.Samples),
        ];
        double[] excess = [.. expected.Select((count, level) => levels.Count(each => each == level) - count)];
        double statistic = excess.Zip(expected, (more, count) => more * more / count).Sum();
        return levels.Length > 0
            && 1 - ChiSquared.CDF(expected.Length - 1, statistic) < LeastChanceOfMix
            && excess.Sum(Math.Abs) / 2 > LeastChangeOfMix * levels.Length;
    }
}
