using Mssvae.Shared.Hdf5;
using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>Reads any supported file or folder, recognised by its content.</summary>
public static class MatrixReader
{
    public static ExpressionMatrix Read(string path, ReadOptions? options = null, Notices? notices = null)
    {
        options ??= new ReadOptions();
        notices ??= new Notices();
        ExpressionMatrix matrix = Directory.Exists(path)
            ? ReadFolder(path, options, notices)
            : ReadFile(path, options, notices);
        RequireUsable(path, matrix);
        return matrix;
    }

    private static void RequireUsable(string path, ExpressionMatrix matrix)
    {
        if (matrix.Genes.Count == 0 || matrix.Samples.Count == 0)
        {
            throw InputException.In(
                path,
                $"it has {Phrase.Count(matrix.Genes.Count, "gene")} and {Phrase.Count(matrix.Samples.Count, "sample")}",
                "Give a file with expression values"
            );
        }

        Limits.RequireShape(path, matrix.Genes.Count, matrix.Samples.Count);
        string[] repeated = matrix.Samples.Repeated();
        if (repeated.Length > 0)
        {
            throw InputException.In(
                path,
                $"sample names repeat: {Phrase.List(repeated)}",
                "Give each sample its own name; if these are genes, use --orientation"
            );
        }
    }

    private static ExpressionMatrix ReadFolder(string path, ReadOptions options, Notices notices) =>
        TenXFolder.TryRead(path, options, notices) ?? CountFolder.Read(path, options, notices);

    private static ExpressionMatrix ReadFile(string path, ReadOptions options, Notices notices)
    {
        Container container = Containers.Identify(path);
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

        return MatrixMarket.Holds(path)
            ? TenXFolder.Read(path, options, notices)
            : TableMatrix.Read(path, options, notices);
    }
}
