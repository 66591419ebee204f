namespace Mssvae.Training.Findings;

/// <summary>How a predictor did in another cohort.</summary>
/// <param name="IsCalibrated">Whether the site's shift was taken out first.</param>
internal sealed record CallTrial(PredictorSummary Predictor, bool IsCalibrated, Performance Found)
{
    /// <summary>No if it surely falls short of its promise, and yes if it does not and surely beats chance.</summary>
    public Presence Holds
    {
        get
        {
            (Interval found, Interval promised) = (Found.Accuracy, Predictor.Promise.Accuracy);
            bool missesTooOften = Found.Coverage?.Highest < 1 - Predictor.ErrorRate;
            if (missesTooOften || found.Highest < (Found.BeatsChance ? promised.Lowest : promised.Value))
            {
                return Presence.No;
            }

            return Found.BeatsChance ? Presence.Yes : Presence.Unsure;
        }
    }

    public string When => IsCalibrated ? "after calibration" : "as it is";
}
