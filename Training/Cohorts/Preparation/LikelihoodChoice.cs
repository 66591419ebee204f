namespace Mssvae.Training.Cohorts;

/// <summary>Picks the likelihood and the transform from the data, or checks the user's choice against it.</summary>
/// <param name="cohort">What is left of the input's samples and genes.</param>
/// <param name="drawn">Enough of those samples to judge by, in memory.</param>
internal sealed class LikelihoodChoice(Cohort cohort, Cohort drawn, InputCohort input, Notices notices)
{
    private IReadOnlyList<ExpressionMatrix> Matrices => input.Matrices;

    public FitSettings Settings()
    {
        RequireFinite();
        Verdict data = Verdict.Of(drawn.Rows);
        RequireOneScale(data.AreCounts);
        RequireOneScale(drawn.Groups, "group");
        RequireOneScale(drawn.Batches, "batch");

        FitChoices choices = input.Choices;
        bool areLogs = data.Scale == ValueScale.LoggedCounts;
        bool keepsValues = choices.Likelihood == Likelihood.Gaussian || choices.Transform == ValueTransform.Log;
        if (!areLogs || keepsValues)
        {
            Verdict asTheyAre = areLogs ? data with { Scale = ValueScale.Continuous } : data;
            return Resolve(asTheyAre);
        }

        notices.Info(
            $"Likelihood: nb, as {data.Reason}, which was undone. --likelihood gaussian takes them as they are."
        );
        return choices.Settings(Likelihood.Nb, ValueTransform.None) with { LogBase = data.Profile.LogBase };
    }

    private FitSettings Resolve(Verdict data)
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
    private static Likelihood UsualLikelihood(Verdict data, ValueTransform? transform)
    {
        bool meantAsCounts = data.AreCounts || data.Profile.HasStrayNegatives;
        return meantAsCounts && transform != ValueTransform.Log ? Likelihood.Nb : Likelihood.Gaussian;
    }

    private static string Describe(ValueScale scale) =>
        scale switch
        {
            ValueScale.Counts => "like counts",
            ValueScale.LoggedCounts => "like logged counts",
            _ => scale.ToString().ToLowerInvariant(),
        };

    private void RequireFinite()
    {
        if (cohort.Offenders(float.IsInfinity) is { } infinite)
        {
            throw InputException.In(
                cohort.Source,
                $"there are infinite values, or values beyond 3e38: {infinite}",
                "Replace them with numbers or NA; log(0) is a common cause"
            );
        }
    }

    private void RequireOneScale(bool counts)
    {
        if (Matrices.Count <= 1)
        {
            return;
        }

        List<ValueScale> scales = ScaleOfEachMatrix();
        if (scales.Distinct().Count() == 1)
        {
            return;
        }

        IEnumerable<string> each = Matrices.Zip(scales, (matrix, scale) => $"{matrix.Path} looks {Describe(scale)}");
        string wanted = counts ? "raw counts" : "one scale";
        throw new InputException(
            $"The matrices are on different scales: {string.Join(", ", each)}. Give {wanted} for all."
        );
    }

    private void RequireOneScale(Labels labels, string noun)
    {
        if (ScaleCheck.Conflict(drawn, labels, noun) is not string conflict)
        {
            return;
        }

        cohort.Require(
            input.Choices.Likelihood == Likelihood.Gaussian,
            conflict,
            "Give all on one scale, best as raw counts"
        );
        notices.Warn($"{conflict}.");
    }

    // Estimated counts go well with whole ones.
    private List<ValueScale> ScaleOfEachMatrix()
    {
        List<ValueScale> scales = [];
        int start = 0;
        foreach (ExpressionMatrix matrix in Matrices)
        {
            int end = start + matrix.Samples.Count;
            HashSet<string> samples = [.. input.Cohort.Samples.Take(start..end)];
            SampleValues[] rows = drawn.Rows.Pick(drawn.Samples.IndicesWhere(samples.Contains));
            Verdict own = Verdict.Of(rows.Length > 0 ? rows : drawn.Rows);
            scales.Add(own.AreCounts ? ValueScale.Counts : own.Scale);
            start = end;
        }

        return scales;
    }

    private void RequireSuitable(Verdict data, Likelihood likelihood, ValueTransform transform)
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
                $"Correct them, or use --likelihood gaussian with no --transform.{LayerHint()}".TrimEnd('.')
            );
        }
    }

    private void RequireCounts(Verdict data)
    {
        bool normalized = data.Scale == ValueScale.Normalized;
        if (data.AreCounts || (normalized && data.Profile.CouldBeScaledCounts))
        {
            return;
        }

        string flags = normalized ? "--likelihood gaussian --transform log" : "--likelihood gaussian";
        throw InputException.In(
            cohort.Source,
            $"--likelihood nb needs raw counts, but {data.Reason}",
            $"Give counts, or use {flags}.{LayerHint()}".TrimEnd('.')
        );
    }

    private void Announce(Verdict data, Likelihood likelihood, ValueTransform transform)
    {
        string onLogs = transform == ValueTransform.Log ? " on log(1 + x)" : "";
        string hint = data.AreCounts ? "" : LayerHint();
        notices.Info($"Likelihood: {Phrase.Of(likelihood)}{onLogs}, as {data.Reason}.{hint}");
    }

    private void WarnIfDoubtful(Verdict data, Likelihood likelihood, ValueTransform transform)
    {
        bool takesCounts = likelihood.Family().TakesCounts;
        if (takesCounts && !data.AreCounts)
        {
            notices.Warn($"{data.Reason}. Unless they are scaled counts, use --likelihood gaussian --transform log.");
        }

        bool skewed = data.Scale != ValueScale.Continuous;
        if (!takesCounts && skewed && transform == ValueTransform.None)
        {
            notices.Warn($"{data.Reason}. Consider --transform log.");
        }
    }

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

    /// <summary>What kind of numbers some samples hold, and why they seem so.</summary>
    private sealed record Verdict(ValueProfile Profile, ValueScale Scale, string Reason)
    {
        public bool AreCounts => Scale is ValueScale.Counts or ValueScale.EstimatedCounts;

        public static Verdict Of(IEnumerable<SampleValues> rows)
        {
            ValueProfile profile = new(rows);
            (ValueScale scale, string reason) = profile.Judge();
            return new Verdict(profile, scale, reason);
        }
    }
}
