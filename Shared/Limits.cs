namespace Mssvae.Shared;

/// <summary>
/// Bounds far above real use. A file that claims more is refused before anything of that size is allocated.
/// </summary>
public static class Limits
{
    public const int Genes = 2_000_000;
    public const int Samples = 20_000_000;
    public const long StoredValues = 20_000_000_000;

    /// <summary>The delimited-text parser's own limit.</summary>
    public const int LineCharacters = 1 << 24;
    public const int NameCharacters = 4096;
    public const long DecompressedBytes = 100_000_000_000;

    /// <summary>For what cannot be read as a stream: a gzipped HDF5 file, or a workbook.</summary>
    public const int InMemoryBytes = 2_000_000_000;

    private static readonly long MemoryBytes = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    public static void RequireShape(string path, long genes, long samples)
    {
        Require(path, genes, Genes, "genes");
        Require(path, samples, Samples, "samples");
    }

    /// <summary>A stored value takes eight bytes, and a fit needs half as much again.</summary>
    public static void RequireRoom(string path, long storedValues) =>
        Require(path, storedValues, MemoryBytes / 12, "non-zero values in this machine's memory");

    public static void Require(string place, long count, long limit, string what)
    {
        if (count < 0 || count > limit)
        {
            throw InputException.In(
                place,
                $"{count:N0} is beyond the limit of {limit:N0} {what}",
                "Check that the file is intact, or split it"
            );
        }
    }
}
