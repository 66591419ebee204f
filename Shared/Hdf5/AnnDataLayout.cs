namespace Mssvae.Shared.Hdf5;

/// <summary>What an .h5ad holds of each sample's result.</summary>
/// <param name="Factors">With NaN for other groups' programs.</param>
/// <param name="Columns">Of obs.</param>
public sealed record AnnDataLayout<T>(Func<T, float[]> Factors, IReadOnlyList<SampleColumn<T>> Columns)
{
    /// <summary>A row of X; null for a file with none.</summary>
    public Func<T, float[]>? Values { get; init; }
}

/// <summary>A column with a cell for each sample's result.</summary>
public abstract record SampleColumn<T>(string Name)
{
    public abstract object Cell(T result);
}

public sealed record TextColumn<T>(string Name, Func<T, string> Text) : SampleColumn<T>(Name)
{
    public override object Cell(T result) => Text(result);
}

public sealed record NumberColumn<T>(string Name, Func<T, float> Number) : SampleColumn<T>(Name)
{
    public override object Cell(T result) => Number(result);
}
