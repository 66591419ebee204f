namespace Mssvae.Shared.Matrices;

/// <summary>Reads any supported file or folder, recognised by its content.</summary>
public static class MatrixReader
{
    // The first that holds a path reads it. The last two take every other folder and every other file.
    private static readonly IMatrixFormat[] Formats =
    [
        new ZarrFormat(),
        new ArchiveFormat(),
        new Hdf5Format(),
        new MatrixMarketFormat(),
        new SparseFolder(),
        new SoftFormat(),
        new CountFolder(),
        new TableFormat(),
    ];

    /// <summary>The several matrices of a folder or an archive become one.</summary>
    public static ExpressionMatrix Read(string path, ReadOptions? options = null, Notices? notices = null)
    {
        IReadOnlyList<ExpressionMatrix> matrices = ReadAll(path, options ?? new(), notices ?? new());
        return matrices.Count == 1 ? matrices[0] : SeveralMatrices.Stacked(path, matrices);
    }

    public static IReadOnlyList<ExpressionMatrix> ReadAll(string path, ReadOptions options, Notices notices)
    {
        MatrixSource source = new(path, options, notices);
        IReadOnlyList<ExpressionMatrix> matrices = Formats.First(format => format.Holds(source)).Read(source);
        foreach (ExpressionMatrix matrix in matrices)
        {
            RequireUsable(matrix);
        }

        return matrices;
    }

    private static void RequireUsable(ExpressionMatrix matrix)
    {
        if (matrix.Genes.Count == 0 || matrix.Samples.Count == 0)
        {
            throw InputException.In(
                matrix.Path,
                $"it has {Phrase.Count(matrix.Genes.Count, "gene")} and {Phrase.Count(matrix.Samples.Count, "sample")}",
                "Give a file with expression values"
            );
        }

        Limits.RequireShape(matrix.Path, matrix.Genes.Count, matrix.Samples.Count);
        string[] repeated = matrix.Samples.Repeated();
        if (repeated.Length > 0)
        {
            throw InputException.In(
                matrix.Path,
                $"sample names repeat: {Phrase.List(repeated)}",
                "Give each sample its own name; if these are genes, use --orientation"
            );
        }
    }
}
