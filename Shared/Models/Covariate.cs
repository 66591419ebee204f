using System.Text.Json.Serialization;
using Mssvae.Shared.Samples;

namespace Mssvae.Shared.Models;

/// <summary>How a covariate becomes columns of the graphs' input. All are zero for an average sample.</summary>
/// <param name="Levels">Of a categorical one, with a column each. A numeric one has none, and two columns.</param>
/// <param name="Means">Of its columns in training, before they were centred.</param>
public sealed record Covariate(string Name, IReadOnlyList<string> Levels, double[] Means)
{
    // So many deviations beyond the range of training, a value is in another unit.
    private const double FarthestDeviations = 5;

    public double Center { get; init; }

    public double Scale { get; init; } = 1;

    public double Lowest { get; init; }

    public double Highest { get; init; }

    /// <summary>Null if the numbers of training had none.</summary>
    [JsonInclude]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    internal string? Unit { get; init; }

    [JsonIgnore]
    public bool IsNumeric => Levels.Count == 0;

    /// <summary>Null unless the text is something that this covariate cannot be.</summary>
    public string? Fault(string? text)
    {
        if (text is null || !IsNumeric || IsUnknown(text))
        {
            return null;
        }

        if (Number(text) is not double number)
        {
            string wanted = Unit is null ? "a number with no unit, as training had" : $"a number in {Unit}";
            return $"covariate {Phrase.Quote(Name)} is {Phrase.Quote(text)}. Give {wanted}, or leave it empty.";
        }

        bool isFar = Math.Abs(number - Math.Clamp(number, Lowest, Highest)) > FarthestDeviations * Scale;
        return isFar
            ? $"covariate {Phrase.Quote(Name)} is {number}, and ran from {Lowest} to {Highest} in training. Check "
                + "its unit."
            : null;
    }

    /// <summary>False for an absent value or a new level, which leave the columns at the average.</summary>
    public bool TryEncode(string? text, Span<float> columns)
    {
        columns.Clear();
        int level = text is null || IsNumeric ? -1 : LabelSpelling.Find(Levels, text);
        if (level >= 0)
        {
            columns[level] = 1;
        }
        else if (IsNumeric && text is not null && Number(text) is double number && !IsUnknown(text))
        {
            // Logs of counts are never quite linear in anything, and what a line leaves would come back as a program.
            // So there is a square too, whose curve goes on straight beyond what training saw.
            columns[0] = (float)((number - Center) / Scale);
            columns[1] = (float)Math.Pow((Math.Clamp(number, Lowest, Highest) - Center) / Scale, 2);
        }
        else
        {
            return false;
        }

        for (int column = 0; column < columns.Length; column++)
        {
            columns[column] -= (float)Means[column];
        }

        return true;
    }

    /// <summary>The columns of several covariates side by side, and whether every one was known.</summary>
    /// <param name="texts">One per covariate.</param>
    public static (float[] Columns, bool AreKnown) Encode(
        IReadOnlyList<Covariate> covariates,
        IEnumerable<string?> texts
    )
    {
        float[] columns = new float[Width(covariates)];
        Span<float> rest = columns;
        bool areKnown = true;
        foreach ((Covariate covariate, string? text) in covariates.Zip(texts))
        {
            areKnown &= covariate.TryEncode(text, rest[..covariate.Means.Length]);
            rest = rest[covariate.Means.Length..];
        }

        return (columns, areKnown);
    }

    /// <summary>A cell of a sheet's column as a request would give it.</summary>
    internal string TextOf(string cell, SheetColumn column) => Unit is null ? column.Bare(cell) : column.Plain(cell);

    public static int Width(IEnumerable<Covariate> covariates) => covariates.Sum(covariate => covariate.Means.Length);

    // The column of training stands in for the rest of a lone cell's.
    private bool IsUnknown(string text) =>
        SheetCell.IsPlaceholder(text)
        || (Number(text) is double number && SheetCell.IsMissingCode(number, Lowest, Highest, Scale));

    private double? Number(string text)
    {
        if (SheetCell.Of(text) is not SheetCell cell)
        {
            return Unit == SheetDates.Unit ? SheetDates.Days(text) : null;
        }

        // Nothing says what a bare number of training was in.
        if (Unit is null && cell.Unit.Length > 0)
        {
            return null;
        }

        // Of the two readings of 1,234, the one within training's reach counts. A point alone always marks decimals.
        double?[] readings = [.. Enum.GetValues<DecimalMark>().Select(cell.Value)];
        double? nearest = readings.MinBy(reading => Math.Abs(reading!.Value - Center));
        return (cell.Digits.Contains(',') ? nearest : readings[0]) * cell.FactorTo(Unit ?? "");
    }
}
