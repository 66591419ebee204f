namespace Mssvae.Shared;

public enum Orientation
{
    GenesInRows,
    SamplesInRows,
}

public enum DecimalMark
{
    Point,
    Comma,
}

/// <summary>A column of STAR's ReadsPerGene file, in the file's order.</summary>
public enum Strand
{
    Unstranded,
    Forward,
    Reverse,

    /// <summary>For each file, the column on which its reads lie.</summary>
    Own,
}

/// <summary>What the user said about the input files. Null leaves a matter to the file's content.</summary>
public sealed record ReadOptions
{
    /// <summary>An .h5ad layer or "raw", a worksheet, or a genome of a 10x v2 file.</summary>
    public string? Layer { get; init; }

    public Orientation? Orientation { get; init; }

    public DecimalMark? DecimalMark { get; init; }

    public Strand? Strand { get; init; }

    public string? Encoding { get; init; }

    /// <summary>
    /// How many of some names the sample sheet has. With <see cref="CountGenes"/>, it tells a table's orientation.
    /// </summary>
    public Func<IReadOnlyList<string>, int>? CountSamples { get; init; }

    /// <summary>The columns that label samples, which are no genes even if they hold numbers.</summary>
    public IReadOnlyList<string> LabelColumns { get; init; } = [];

    /// <summary>How many of some names the model has as genes.</summary>
    public Func<IReadOnlyList<string>, int>? CountGenes { get; init; }

    /// <summary>A platform's table of probes and their genes.</summary>
    internal string? Annotation { get; init; }

    /// <summary>The gene of a probe that a model was fitted to; null for any other name.</summary>
    internal Func<string, string?>? GeneOfProbe { get; init; }

    /// <summary>Whether a gene's several rows stay apart.</summary>
    internal bool KeepsRows { get; init; }

    /// <summary>Whether even a few small negative values are meant.</summary>
    internal bool KeepsNegatives { get; init; }
}
