using Mssvae.Shared.Scoring;

namespace Mssvae.Training.Cohorts;

/// <summary>Refuses a value that no measurement gives, as it would decide the scale of all others, or its sample's depth.</summary>
internal static class OddValues
{
    // Times the highest value of the usual sample. A plasma cell's antibody gene is a few hundred times that.
    private const double MostOfAmounts = 10_000;

    // A code such as 9999 is far beyond it, and the z-score of a rare gene is not.
    private const double MostOfLogs = 30;

    private const double QuantileOfUsual = 0.9;

    /// <param name="isOnOneScale">If not, one study's usual values say nothing of another's.</param>
    public static void Refuse(Cohort cohort, bool isOnOneScale)
    {
        double usual = cohort
            .Facts()
            .Select(facts => (double)Math.Max(facts.Highest, -facts.Lowest))
            .DefaultIfEmpty()
            .Quantile(QuantileOfUsual);
        bool areLogs = usual <= ValueProfile.HighestLog && new ValueProfile(cohort.Rows.Take(10)).WholeShare < 0.5;
        double most = areLogs
            ? MostOfLogs * Math.Max(10, usual)
            : MostOfAmounts * Math.Max(ValueProfile.HighestLog, usual);
        most = isOnOneScale ? Math.Min(most, ValueTally.Largest) : ValueTally.Largest;
        string? odd = cohort.Offenders(value => Math.Abs(value) > most);
        cohort.Require(
            odd is null,
            $"some values are far beyond the usual sample's highest, which is {usual:G3}: {odd}",
            "Correct them, or write NA. Batch correction and codes for a missing value leave such"
        );
    }
}
