using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>A tar or zip archive, as GEO gives them. It is read whole, as the folder that it holds.</summary>
internal sealed class ArchiveFormat : IMatrixFormat
{
    public bool Holds(MatrixSource source) => Archives.IsTar(source.Head) || Archives.IsPlainZip(source);

    public IReadOnlyList<ExpressionMatrix> Read(MatrixSource source)
    {
        Dictionary<string, Func<Stream>> files = Archives.Unpack(source);
        if (files.Count == 0)
        {
            throw InputException.In(source.Path, "the archive holds no file", "Download it again");
        }

        BorrowFeatures(source.Path, files);
        return InputFiles.WithArchive<ExpressionMatrix[]>(source.Path, files, () =>
            [.. ReadUnpacked(source.At(source.Path)).Select(matrix => Detached(matrix, source.Path))]
        );
    }

    private static IReadOnlyList<ExpressionMatrix> ReadUnpacked(MatrixSource folder)
    {
        string[] files = folder.Files(SparseFolder.Depth);
        string only = files.Length == 1 ? files[0] : folder.Path;
        if (files.Length == 1 && new ArchiveFormat().Holds(folder.At(only)))
        {
            throw InputException.In(only, "this is an archive within an archive", "Unpack the outer one first");
        }

        return MatrixReader.ReadAll(only, folder.Options, folder.Notices);
    }

    // GEO keeps a series' one list of features beside its archive.
    private static void BorrowFeatures(string archive, Dictionary<string, Func<Stream>> files)
    {
        string[] beside = InputFiles.In(Path.GetDirectoryName(Path.GetFullPath(archive))!, depth: 0);
        bool lacksFeatures =
            files.Keys.Any(MatrixMarketNames.IsMatrix) && !files.Keys.Any(MatrixMarketNames.IsFeatures);
        if (lacksFeatures && beside.Where(MatrixMarketNames.IsFeatures).ToArray() is [string features])
        {
            files[Path.GetFileName(features)] = InputFiles.Opener(features);
        }
    }

    private static ExpressionMatrix Detached(ExpressionMatrix matrix, string archive) =>
        matrix with
        {
            Files = [archive],
            Rows = RowCollector.Copy(matrix.Rows, matrix.Samples.Count),
            Annotations = matrix.Annotations?.InMemory(matrix.Path),
        };
}
