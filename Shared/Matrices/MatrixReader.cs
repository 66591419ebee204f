using Mssvae.Shared.Hdf5;
using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>Reads any supported file or folder, recognised by its content.</summary>
public static class MatrixReader
{
    public static ExpressionMatrix Read(string path, ReadOptions? options = null, Notices? notices = null)
    {
        (options, notices) = (options ?? new ReadOptions(), notices ?? new Notices());
        ExpressionMatrix matrix = Directory.Exists(path)
            ? TenXFolder.TryRead(path, options, notices) ?? CountFiles.ReadFolder(path, options, notices)
            : ReadFile(path, options, notices);
        if (matrix.Genes.Count == 0 || matrix.Samples.Count == 0)
        {
            throw InputException.In(
                path,
                $"it has {Phrase.Count(matrix.Genes.Count, "gene")} and {Phrase.Count(matrix.Samples.Count, "sample")}",
                "Give a file with expression values"
            );
        }

        Limits.RequireShape(path, matrix.Genes.Count, matrix.Samples.Count);
        return matrix.Samples.Repeated() is [_, ..] repeated
            ? throw InputException.In(
                path,
                $"sample names repeat: {Phrase.List(repeated)}",
                "Give each sample its own name; if these are genes, use --orientation"
            )
            : matrix;
    }

    private static ExpressionMatrix ReadFile(string path, ReadOptions options, Notices notices)
    {
        Container container = InputStream.Identify(path);
        if (container == Container.Hdf5)
        {
            Hdf5Source source = new(path);
            return source.Read(file =>
                TenXHdf5.Holds(file)
                    ? TenXHdf5.Read(source, file, options, notices)
                    : AnnDataReader.Read(source, file, options)
            );
        }

        if (container == Container.Text && options.Layer is not null)
        {
            notices.Warn($"{path} is a text table and has no layers, so --layer does not apply to it.");
        }

        return TenXFolder.IsMatrixMarket(path)
            ? TenXFolder.Read(path, options, notices)
            : TableMatrix.Read(path, options, notices);
    }
}
