using Mssvae.Shared.Likelihoods;
using Mssvae.Shared.Matrices;
using Mssvae.Shared.Models;
using Mssvae.Shared.Samples;

namespace Mssvae.Shared.Scoring;

/// <summary>Finds the reason, if there is one, why a model cannot score a sample.</summary>
internal sealed class SampleScreen(StoredModel model, ProgramCoverage programs, double minCoverage)
{
    private readonly Family _family = model.Manifest.Family;

    private bool AllowsNegatives => !_family.TakesAmounts;

    /// <summary>Takes the values to the model's scale as the fit did, and looks the sample's labels up.</summary>
    public ScreenedSample Prepare(SampleInput sample, Source source, Memory<float> values)
    {
        StudyScale? scale = model.ScaleOf(source);
        float[]? given = scale is null ? null : values.ToArray();
        scale?.ToModel(values.Span, _family);
        if (scale is null && model.Manifest.ZerosAreMissing)
        {
            StudyScale.MarkZerosAsMissing(values.Span);
        }

        // The model's parent took any value in an added gene, as it did not read that gene.
        foreach (ref float value in values.Span[model.CoreGenes..])
        {
            value = Math.Abs(value) <= ValueTally.Largest && (value >= 0 || AllowsNegatives) ? value : float.NaN;
        }

        Span<float> core = values.Span[..model.CoreGenes];
        ValueTally tally = ValueTally.Of(core, AllowsNegatives);
        double? undone = model.Manifest.LogBase is null || scale is not null ? null : LogBase(tally, core);
        if (undone is double logBase)
        {
            LoggedCounts.Undo(values.Span, logBase);
            tally = ValueTally.Of(core, AllowsNegatives);
        }

        IEnumerable<string?> covariates = model.Manifest.Covariates.Select(covariate => Given(sample, covariate));
        Conditions conditions = Conditions.Of(model.Manifest, sample.Group, batch: null, covariates) with
        {
            Batch = source.Batch ?? Conditions.Unknown,
            Source = source,
        };
        return new ScreenedSample(sample.Name, values, tally, conditions, undone) { Scale = scale, Given = given };
    }

    /// <summary>The first thing wrong with the sample and its remedy, or null.</summary>
    public string? Fault(SampleInput sample, ScreenedSample screened) =>
        sample.Fault ?? LabelFault(sample, screened.Conditions) ?? CovariateFault(sample) ?? ValueFault(screened);

    /// <summary>Null unless a list lacks too many genes for a sample of any group or batch.</summary>
    public string? ListFault(int[] missing)
    {
        double leanest = model.Manifest.Extensions.Select(added => added.Coverage).Append(1).Min();
        int missingOfCore = missing.Count(gene => gene < model.CoreGenes);
        return CoverageFault(missing.ToHashSet().Contains, missingOfCore, minCoverage * leanest);
    }

    private static string? Given(SampleInput sample, Covariate covariate) =>
        sample.Covariates?.GetValueOrDefault(covariate.Name) is string text && !SheetValues.IsMissing(text)
            ? text
            : null;

    /// <summary>Null unless a count model is given logged counts.</summary>
    private double? LogBase(ValueTally tally, ReadOnlySpan<float> values)
    {
        bool couldBeLogs = tally.FirstInvalid < 0 && tally.Highest <= ValueProfile.HighestLog && tally.Fractional > 0;
        return couldBeLogs && _family.TakesCounts ? LoggedCounts.BaseOf(values) : null;
    }

    /// <summary>Null unless too many genes are missing, or every gene of every program.</summary>
    /// <param name="missing">How many of the first fit's genes are missing.</param>
    private string? CoverageFault(Predicate<int> isMissing, int missing, double floor)
    {
        double coverage = 1 - ((double)missing / model.CoreGenes);
        bool hasSomeProgram = coverage > 0 && !programs.MissesAll(isMissing);
        if (coverage >= floor && hasSomeProgram)
        {
            return null;
        }

        string lack =
            coverage < floor ? $"the floor is {Phrase.Percent(floor)} (--min-coverage)" : "none is in a program";
        IEnumerable<string> absent = model.Genes.Take(model.CoreGenes).Where((_, gene) => isMissing(gene));
        return $"only {Phrase.Percent(coverage)} of the model's {model.CoreGenes:N0} genes are there, and {lack}. "
            + $"Give the genes that are missing, with a zero only where one was measured: {Phrase.List(absent)}.";
    }

    private string? LabelFault(SampleInput sample, Conditions conditions)
    {
        if (sample.Group is not null && !conditions.HasGroup)
        {
            return $"the model has no group {Phrase.Quote(sample.Group)}. "
                + $"Use one of {Phrase.List(model.Manifest.Groups)}, or give none.";
        }

        return null;
    }

    private string? CovariateFault(SampleInput sample)
    {
        if (sample.Covariates is null)
        {
            return null;
        }

        IEnumerable<string> names = model.Manifest.Covariates.Select(covariate => covariate.Name);
        if (sample.Covariates.Keys.Except(names).FirstOrDefault() is string unknown)
        {
            return $"the model has no covariate {Phrase.Quote(unknown)}. It has {Phrase.List(names)}.";
        }

        return model
            .Manifest.Covariates.Select(covariate => covariate.Fault(Given(sample, covariate)))
            .FirstOrDefault(fault => fault is not null);
    }

    private string? ValueFault(ScreenedSample sample)
    {
        ValueTally tally = sample.Tally;
        ReadOnlySpan<float> values = sample.Values.Span[..model.CoreGenes];
        if (tally.FirstInvalid >= 0)
        {
            return $"gene {Phrase.Quote(model.Genes[tally.FirstInvalid])} has the value {values[tally.FirstInvalid]}, "
                + "which this model cannot take. Correct it, or mark it as missing."
                + (values[tally.FirstInvalid] < 0 ? $" {SourceChooser.OtherPlatform}" : "");
        }

        // A study that was added with fewer genes is held to those.
        double floor = minCoverage * sample.Source.Coverage;
        string? coverageFault = CoverageFault(gene => float.IsNaN(sample.Values.Span[gene]), tally.Missing, floor);
        if (coverageFault is not null)
        {
            return coverageFault;
        }

        if (tally.NonZero == 0 || sample.Given?.Any(value => Math.Abs(value) > 0) == false)
        {
            return "every modelled gene is zero. Check the sample and its gene list.";
        }

        if (sample.Scale is not null)
        {
            return null;
        }

        if (LogBase(tally, values) is double logBase)
        {
            return $"its values are {LoggedCounts.Name(logBase)}, and the model was not fitted to logs. "
                + "Give raw counts.";
        }

        bool expectsWholeCounts = _family.TakesCounts && !model.Manifest.Quality.HasFractions;
        if (expectsWholeCounts && LooksLikeLogs(tally))
        {
            return $"its values are fractional and no higher than {tally.Highest:0.#}, as logs are. Give raw "
                + $"counts. {SourceChooser.OtherPlatform}";
        }

        return null;
    }

    private static bool LooksLikeLogs(ValueTally tally) =>
        tally.Highest <= ValueProfile.HighestLog && tally.IsMostlyFractional;
}
