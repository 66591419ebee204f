namespace Mssvae.Inference.Engine;

/// <summary>Finds the reason, if there is one, why a model cannot score a sample.</summary>
internal sealed class SampleScreen(StoredModel model, double minCoverage)
{
    // Low values are taken for logs if more than this share of the non-zero ones is fractional.
    private const double FractionalShareOfLogs = 0.8;

    /// <summary>The first thing wrong with the sample and its remedy, or null.</summary>
    public string? Fault(SampleInput sample, Covariates covariates, ValueTally tally, ReadOnlySpan<float> values) =>
        sample.Fault ?? CovariateFault(sample, covariates) ?? ValueFault(tally, values);

    /// <summary>Null unless a count model is given logged counts.</summary>
    public double? LogBase(ValueTally tally, ReadOnlySpan<float> values)
    {
        bool couldBeLogs = tally.FirstInvalid < 0 && tally.Highest <= ValueProfile.HighestLog && tally.Fractional > 0;
        return couldBeLogs && model.Manifest.Likelihood == Likelihood.Nb ? LoggedCounts.BaseOf(values) : null;
    }

    /// <summary>Null unless too many genes are missing.</summary>
    /// <param name="missing">Positions in the model.</param>
    public string? CoverageFault(int[] missing)
    {
        double coverage = 1 - ((double)missing.Length / model.Genes.Count);
        if (coverage < minCoverage)
        {
            return $"only {Phrase.Percent(coverage)} of the model's {model.Genes.Count:N0} genes are there, "
                + $"and the floor is {Phrase.Percent(minCoverage)} (--min-coverage). "
                + "Give the genes that are missing, with a zero where none was counted: "
                + $"{Phrase.List(model.Genes.Pick(missing))}.";
        }

        return null;
    }

    private string? CovariateFault(SampleInput sample, Covariates covariates)
    {
        if (sample.Group is not null && !covariates.HasGroup)
        {
            return $"the model has no group {Phrase.Quote(sample.Group)}. "
                + $"Use one of {Phrase.List(model.Manifest.Groups)}, or give none.";
        }

        if (sample.Batch is not null && !covariates.HasBatch)
        {
            return $"the model has no batch {Phrase.Quote(sample.Batch)}. "
                + $"Give none for a new batch; the model has {Phrase.List(model.Manifest.Batches)}.";
        }

        return null;
    }

    private string? ValueFault(ValueTally tally, ReadOnlySpan<float> values)
    {
        if (tally.FirstInvalid >= 0)
        {
            return $"gene {Phrase.Quote(model.Genes[tally.FirstInvalid])} has the value {values[tally.FirstInvalid]}, "
                + "which this model cannot take. Correct it, or mark it as missing.";
        }

        string? coverageFault = CoverageFault(tally.Missing);
        if (coverageFault is not null)
        {
            return coverageFault;
        }

        if (tally.NonZero == 0)
        {
            return "every modelled gene is zero. Check the sample and its gene list.";
        }

        if (LogBase(tally, values) is double logBase)
        {
            return $"its values are {LoggedCounts.Name(logBase)}, and the model was not fitted to logs. "
                + "Give raw counts.";
        }

        bool expectsWholeCounts = model.Manifest.Likelihood == Likelihood.Nb && !model.Manifest.Quality.HasFractions;
        if (expectsWholeCounts && LooksLikeLogs(tally))
        {
            return $"its values are fractional and no higher than {tally.Highest:0.#}, as logs are. Give raw counts.";
        }

        return null;
    }

    private static bool LooksLikeLogs(ValueTally tally) =>
        tally.Highest <= ValueProfile.HighestLog && tally.Fractional > FractionalShareOfLogs * tally.NonZero;
}
