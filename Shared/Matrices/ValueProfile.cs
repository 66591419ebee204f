namespace Mssvae.Shared.Matrices;

public enum ValueScale
{
    Counts,

    /// <summary>Fractional, as salmon and RSEM give them.</summary>
    EstimatedCounts,

    /// <summary>TPM, CPM or FPKM: skewed as counts are, but with the depth divided out.</summary>
    Normalized,

    /// <summary>Logs, or any other values that a Gaussian model can take as they are.</summary>
    Continuous,

    /// <summary>log(count + 1), with the depth still in it.</summary>
    LoggedCounts,
}

/// <summary>Tells what kind of numbers a matrix holds.</summary>
public sealed class ValueProfile
{
    /// <summary>No log of an expression value is higher, and nearly every count matrix is.</summary>
    public const float HighestLog = 32;

    // The totals of fewer samples may agree by chance.
    private const int FewestTotals = 3;

    // Enough of the fractional values to tell the base of logs.
    private const int MostKept = 100_000;

    private readonly List<double> _totals = [];
    private readonly List<float> _fractions = [];
    private long _nonZero;
    private long _whole;
    private long _negative;
    private long _underHalf;
    private float _highest;

    public ValueProfile(IEnumerable<SampleValues> rows)
    {
        foreach (SampleValues row in rows)
        {
            Add(row.Values);
            _totals.Add(row.Sum());
        }
    }

    /// <summary>True where the values would be counts but for a few negative ones.</summary>
    public bool HasStrayNegatives => _whole == _nonZero && _negative > 0 && _negative < Math.Max(2, 0.01 * _nonZero);

    /// <summary>The share of whole numbers among the non-zero values.</summary>
    public double WholeShare => _nonZero == 0 ? 1 : (double)_whole / _nonZero;

    /// <summary>
    /// Counts that tximport has rescaled are all fractional, yet they keep the depth and are seldom far below one.
    /// </summary>
    public bool CouldBeScaledCounts
    {
        get
        {
            bool hasRangeOfCounts = _negative == 0 && _highest > HighestLog;
            bool seldomFarBelowOne = _underHalf < 0.03 * _nonZero;
            return hasRangeOfCounts && seldomFarBelowOne && DepthsDiffer;
        }
    }

    public bool IsInRangeOfLogs => _highest <= HighestLog;

    /// <summary>Infinite if there are only zeros.</summary>
    internal float LowestOfNonZeros { get; private set; } = float.PositiveInfinity;

    /// <summary>Whether the non-zero values span less than a factor of ten, as logs do and amounts do not.</summary>
    internal bool IsNarrow => _highest < 10 * LowestOfNonZeros;

    public bool HasEqualTotals => AreAboutEqual([.. _totals.Where(total => total != 0)]);

    /// <summary>Null unless the values are logged counts.</summary>
    public double? LogBase => IsInRangeOfLogs && _negative == 0 ? LoggedCounts.BaseOf([.. _fractions]) : null;

    private bool DepthsDiffer => _totals.Max() > 1.3 * _totals.Min();

    /// <summary>The first sign that applies decides, and the surest signs come first.</summary>
    public (ValueScale Scale, string Reason) Judge()
    {
        if (_negative > 0)
        {
            return (ValueScale.Continuous, "some values are negative");
        }

        double[] totals = [.. _totals.Where(total => total != 0)];
        if (AreAboutAMillion(totals))
        {
            return (ValueScale.Normalized, "every sample sums to about a million, as TPM and CPM do");
        }

        if (WholeShare > 0.99)
        {
            return (ValueScale.Counts, "the values are whole numbers");
        }

        if (LogBase is double logBase)
        {
            return (ValueScale.LoggedCounts, $"the values are {LoggedCounts.Name(logBase)}");
        }

        if (AreAboutEqual(totals) && _highest > HighestLog)
        {
            return (ValueScale.Normalized, $"every sample sums to about {totals[0]:N0}, as normalised values do");
        }

        if (_highest <= HighestLog && WholeShare < 0.5)
        {
            return (ValueScale.Continuous, $"the values are fractional and no higher than {_highest:0.#}, as logs are");
        }

        if (WholeShare > 0.2)
        {
            string share = Phrase.Percent(WholeShare);
            return (ValueScale.EstimatedCounts, $"{share} of the values are whole numbers, as estimated counts are");
        }

        double twentyTimesMean = 20 * totals.Sum() / _nonZero;
        if (_highest < twentyTimesMean)
        {
            return (ValueScale.Continuous, "the values are fractional and not skewed");
        }

        return (ValueScale.Normalized, "the values are fractional and skewed, as FPKM and TPM are");
    }

    // Rounding leaves TPM's totals slightly apart, whereas counts that were drawn to one depth agree exactly.
    private static bool AreAboutAMillion(double[] totals) =>
        totals.Length >= FewestTotals
        && totals.All(total => Math.Abs(total - 1e6) < 5e3)
        && totals.Max() > totals.Min();

    private static bool AreAboutEqual(double[] totals) =>
        totals.Length >= FewestTotals && totals.Max() < 1.02 * totals.Min();

    private void Add(ReadOnlySpan<float> values)
    {
        foreach (float value in values)
        {
            if (value != 0 && !float.IsNaN(value))
            {
                _nonZero++;
                _whole += MathF.Floor(value) == value ? 1 : 0;
                _negative += value < 0 ? 1 : 0;
                _underHalf += value < 0.5f ? 1 : 0;
                LowestOfNonZeros = Math.Min(value, LowestOfNonZeros);
                _highest = value > _highest ? value : _highest;
                if (_fractions.Count < MostKept && MathF.Floor(value) != value)
                {
                    _fractions.Add(value);
                }
            }
        }
    }
}
