namespace Mssvae.Training.Preprocessing;

/// <summary>Picks the likelihood and the transform from the data, or checks the user's choice against it.</summary>
internal sealed class LikelihoodChoice(Cohort cohort, IReadOnlyList<ExpressionMatrix> matrices, Notices notices)
{
    private string LayerHint =>
        matrices
            .SelectMany(matrix => matrix.OtherLayers)
            .Distinct()
            .OrderByDescending(layer => layer.Contains("count", StringComparison.OrdinalIgnoreCase))
            .ToArray()
            is [string best, ..] layers
            ? $" The file also holds {Phrase.List(layers)}: for counts, try --layer {best}."
            : "";

    public (Likelihood Likelihood, ValueTransform Transform) Resolve(Likelihood? asked, ValueTransform? transform)
    {
        if (cohort.Offenders(float.IsInfinity) is { } infinite)
        {
            throw InputException.In(
                cohort.Source,
                $"there are infinite values, or values beyond 3e38: {infinite}",
                "Replace them with numbers or NA; log(0) is a common cause"
            );
        }

        ValueProfile profile = new(cohort.Rows);
        (ValueScale scale, string reason) = profile.Judge();
        bool counts = scale is ValueScale.Counts or ValueScale.EstimatedCounts;
        RequireOneScale(counts);
        Likelihood likelihood = asked
            ?? (
                (counts || profile.HasStrayNegatives) && transform != ValueTransform.Log
                    ? Likelihood.Nb
                    : Likelihood.Gaussian
            );
        transform ??= asked is null && scale == ValueScale.Normalized ? ValueTransform.Log : ValueTransform.None;
        if (
            (likelihood == Likelihood.Nb || transform == ValueTransform.Log)
            && cohort.Offenders(value => value < 0) is { } negative
        )
        {
            throw InputException.In(
                cohort.Source,
                $"there are negative values, which can be neither counts nor logged: {negative}",
                $"Correct them, or use --likelihood gaussian with no --transform.{LayerHint}".TrimEnd('.')
            );
        }

        if (likelihood == Likelihood.Nb && transform == ValueTransform.Log)
        {
            throw InputException.In(
                "--transform log",
                "the count model takes raw counts",
                "Drop the flag, or use --likelihood gaussian"
            );
        }

        if (likelihood == Likelihood.Nb && !counts && !(scale == ValueScale.Normalized && profile.CouldBeScaledCounts))
        {
            string flags =
                scale == ValueScale.Normalized ? "--likelihood gaussian --transform log" : "--likelihood gaussian";
            throw InputException.In(
                cohort.Source,
                $"--likelihood nb needs raw counts, but {reason}",
                $"Give counts, or use {flags}.{LayerHint}".TrimEnd('.')
            );
        }

        if (asked is null)
        {
            notices.Info(
                $"Likelihood: {(likelihood == Likelihood.Nb ? "nb" : "gaussian")}{(transform == ValueTransform.Log ? " on log(1 + x)" : "")}, as {reason}.{(counts ? "" : LayerHint)}"
            );
        }
        else if (
            likelihood == Likelihood.Nb ? !counts : scale != ValueScale.Continuous && transform == ValueTransform.None
        )
        {
            notices.Warn(
                $"{reason}. {(likelihood == Likelihood.Nb ? "Unless they are scaled counts, use --likelihood gaussian --transform log" : "Consider --transform log")}."
            );
        }

        return (likelihood, transform.Value);
    }

    private void RequireOneScale(bool counts)
    {
        int start = 0;
        ValueScale[] scales =
        [
            .. matrices
                .Select(matrix =>
                    new ValueProfile(cohort.Rows.Take(start..(start += matrix.Samples.Count))).Judge().Scale
                )
                .Take(matrices.Count > 1 ? matrices.Count : 0)
                .Select(scale => scale == ValueScale.EstimatedCounts ? ValueScale.Counts : scale),
        ];
        if (scales.Distinct().Count() > 1)
        {
            string each = string.Join(
                ", ",
                matrices.Zip(scales, (matrix, scale) =>
                    $"{matrix.Path} looks {(scale == ValueScale.Counts ? "like counts" : scale.ToString().ToLowerInvariant())}"
                )
            );
            throw new InputException(
                $"The matrices are on different scales: {each}. Give {(counts ? "raw counts" : "one scale")} for all."
            );
        }
    }
}
