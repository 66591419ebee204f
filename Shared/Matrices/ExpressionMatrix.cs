using Mssvae.Shared.Genes;
using Mssvae.Shared.Samples;

namespace Mssvae.Shared.Matrices;

/// <summary>A file's genes, samples and values.</summary>
/// <param name="Rows">
/// One per sample, in order. A file that is stored by sample is read anew, in blocks, on each enumeration.
/// </param>
public sealed record ExpressionMatrix(
    string Path,
    string Format,
    IReadOnlyList<string> Genes,
    IReadOnlyList<string> Samples,
    IEnumerable<SampleValues> Rows
)
{
    private const int RowsBetweenLimitChecks = 256;

    /// <summary>What the file itself says about its samples.</summary>
    public SampleSheet? Annotations { get; init; }

    /// <summary>By gene, the names that the file gives it besides.</summary>
    public ILookup<string, string> OtherNames { get; init; } = GeneNames.None;

    /// <summary>Set for one of several in a folder, where its file's name says more than the sample's.</summary>
    public string? Name { get; init; }

    /// <summary>The other values of --layer that this file offers.</summary>
    public IReadOnlyList<string> OtherLayers { get; init; } = [];

    /// <summary>The files that were read, which differ from the path for a folder.</summary>
    public IReadOnlyList<string> Files { get; init; } = [Path];

    public ExpressionMatrix WithGenes(int[] kept)
    {
        int[] targets = SampleValues.Targets(kept, Genes.Count);
        return this with { Genes = Genes.Pick(kept), Rows = Rows.Select(row => row.Select(targets, kept.Length)) };
    }

    /// <summary>All rows in memory, still sparse.</summary>
    public SampleValues[] Load()
    {
        List<SampleValues> loaded = [];
        long stored = 0;
        foreach (SampleValues row in Rows)
        {
            stored += row.Values.Length;
            if (loaded.Count % RowsBetweenLimitChecks == 0)
            {
                Limits.RequireRoom(Path, stored);
            }

            loaded.Add(row);
        }

        return [.. loaded];
    }
}
