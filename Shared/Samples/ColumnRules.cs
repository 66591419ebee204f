namespace Mssvae.Shared.Samples;

/// <summary>What the user said about a sheet's columns. It overrides what their cells suggest.</summary>
internal sealed record ColumnRules
{
    public static ColumnRules None { get; } = new();

    public IReadOnlyList<string> Categorical { get; init; } = [];

    public IReadOnlyList<string> Numeric { get; init; } = [];

    /// <summary>The columns in which no value is a placeholder or a missing code.</summary>
    public IReadOnlyList<string> AsWritten { get; init; } = [];

    /// <summary>Further values that stand for "not known", in any column.</summary>
    public IReadOnlyList<string> Missing { get; init; } = [];

    public DecimalMark? DecimalMark { get; init; }

    public IEnumerable<string> Named => Categorical.Concat(Numeric).Concat(AsWritten);

    public static bool Lists(IEnumerable<string> columns, string column) =>
        columns.Contains(column, StringComparer.OrdinalIgnoreCase);

    /// <summary>The columns that a file itself stores as categories.</summary>
    private IReadOnlyList<string> Stored { get; init; } = [];

    public bool IsCategorical(string column) => Lists(Categorical.Concat(Stored), column);

    public ColumnRules For(IEnumerable<SampleSheet?> sheets) =>
        this with
        {
            Stored = [.. sheets.SelectMany(sheet => sheet?.StoredAsCategories ?? [])],
        };
}
