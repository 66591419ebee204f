namespace Mssvae.Training.Cohorts;

/// <summary>Picks the likelihood and the transform from the data, or checks the user's choice against it.</summary>
/// <param name="cohort">What is left of the input's samples and genes.</param>
/// <param name="drawn">Enough of those samples to judge by, in memory.</param>
internal sealed class LikelihoodChoice(Cohort cohort, Cohort drawn, InputCohort input, Notices notices)
{
    private IReadOnlyList<ExpressionMatrix> Matrices => input.Matrices;

    public FitSettings Settings()
    {
        ValueVerdict data = ValueVerdict.Of(drawn);
        ScaleCheck.RequireOne(input, drawn, notices);
        bool zerosAreMissing = input.Choices.ZerosAreMissing(data);
        drawn.Require(
            !zerosAreMissing || input.Choices.Rules.TakesGaps,
            "its zeros stand for values that were not measured, which the paper's recipe cannot take",
            "Drop --preset paper, or give --zeros measured"
        );
        if (zerosAreMissing && input.Choices.Zeros is null)
        {
            notices.Warn(
                $"the zeros count as missing, as no other value is under {data.Profile.LowestOfNonZeros:N0}. "
                    + "--zeros measured takes them as they are."
            );
        }

        return OfKind(data) with
        {
            ZerosAreMissing = zerosAreMissing,
        };
    }

    private FitSettings OfKind(ValueVerdict data)
    {
        FitChoices choices = input.Choices;
        bool areLogs = data.Scale == ValueScale.LoggedCounts;
        bool keepsValues = choices.Likelihood == Likelihood.Gaussian || choices.Transform == ValueTransform.Log;
        if (!areLogs || keepsValues)
        {
            ValueVerdict asTheyAre = areLogs ? data with { Scale = ValueScale.Continuous } : data;
            return Resolve(asTheyAre);
        }

        notices.Info(
            $"Likelihood: nb, as {data.Reason}, which was undone.{IfFree(" --likelihood gaussian takes them as they are.")}"
        );
        return choices.Settings(Likelihood.Nb, ValueTransform.None) with { LogBase = data.Profile.LogBase };
    }

    private FitSettings Resolve(ValueVerdict data)
    {
        Likelihood? asked = input.Choices.Likelihood;
        ValueTransform? transform = input.Choices.Transform;
        Likelihood likelihood = asked ?? UsualLikelihood(data, transform);
        bool logsByDefault = asked is null && data.Scale == ValueScale.Normalized;
        transform ??= logsByDefault ? ValueTransform.Log : ValueTransform.None;
        RequireSuitable(data, likelihood, transform.Value);

        if (asked is null)
        {
            Announce(data, likelihood, transform.Value);
        }
        else
        {
            WarnIfDoubtful(data, likelihood, transform.Value);
        }

        return input.Choices.Settings(likelihood, transform.Value);
    }

    // Counts with a few negative values go to the count model, which then names those values.
    private static Likelihood UsualLikelihood(ValueVerdict data, ValueTransform? transform)
    {
        bool meantAsCounts = data.AreCounts || data.Profile.HasStrayNegatives;
        return meantAsCounts && transform != ValueTransform.Log ? Likelihood.Nb : Likelihood.Gaussian;
    }

    private void RequireSuitable(ValueVerdict data, Likelihood likelihood, ValueTransform transform)
    {
        Family family = likelihood.Family(transform);
        if (family.TakesAmounts)
        {
            RequireNoNegatives();
        }

        if (!family.TakesCounts)
        {
            return;
        }

        if (transform == ValueTransform.Log)
        {
            throw InputException.In(
                "--transform log",
                "the count model takes raw counts",
                "Drop the flag, or use --likelihood gaussian"
            );
        }

        RequireCounts(data);
    }

    private void RequireNoNegatives()
    {
        if (cohort.Offenders(value => value < 0) is { } negative)
        {
            throw InputException.In(
                cohort.Source,
                $"there are negative values, which can be neither counts nor logged: {negative}",
                $"Correct them{IfFree(", or use --likelihood gaussian with no --transform")}.{LayerHint()}".TrimEnd('.')
            );
        }
    }

    private void RequireCounts(ValueVerdict data)
    {
        bool normalized = data.Scale == ValueScale.Normalized;
        if (data.AreCounts || (normalized && data.Profile.CouldBeScaledCounts))
        {
            return;
        }

        string flags = normalized ? "--likelihood gaussian --transform log" : "--likelihood gaussian";
        throw InputException.In(
            cohort.Source,
            $"{(input.Choices.AreInherited ? "the model" : "--likelihood nb")} needs raw counts, but {data.Reason}",
            $"Give counts{IfFree($", or use {flags}")}.{LayerHint()}".TrimEnd('.')
        );
    }

    private void Announce(ValueVerdict data, Likelihood likelihood, ValueTransform transform)
    {
        string onLogs = transform == ValueTransform.Log ? " on log(1 + x)" : "";
        string hint = data.AreCounts ? "" : LayerHint();
        notices.Info($"Likelihood: {Phrase.Of(likelihood)}{onLogs}, as {data.Reason}.{hint}");
    }

    private void WarnIfDoubtful(ValueVerdict data, Likelihood likelihood, ValueTransform transform)
    {
        bool takesCounts = likelihood.Family().TakesCounts;
        if (takesCounts && !data.AreCounts)
        {
            notices.Warn(
                $"{data.Reason}. They are taken for scaled counts{IfFree("; else use --likelihood gaussian --transform log")}."
            );
        }

        bool skewed = data.Scale != ValueScale.Continuous;
        if (!takesCounts && skewed && transform == ValueTransform.None && !input.Choices.AreInherited)
        {
            notices.Warn($"{data.Reason}. Consider --transform log.");
        }
    }

    private string IfFree(string adviceOnFlags) => input.Choices.AreInherited ? "" : adviceOnFlags;

    // A sentence with a leading space, or nothing.
    private string LayerHint()
    {
        static bool MentionsCounts(string layer) => layer.Contains("count", StringComparison.OrdinalIgnoreCase);
        IEnumerable<string> others = Matrices.SelectMany(matrix => matrix.OtherLayers).Distinct();
        string[] layers = [.. others.OrderByDescending(MentionsCounts)];
        if (layers.Length == 0)
        {
            return "";
        }

        return $" The file also holds {Phrase.List(layers)}: for counts, try --layer {layers[0]}.";
    }
}
