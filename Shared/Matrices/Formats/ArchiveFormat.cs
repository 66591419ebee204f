namespace Mssvae.Shared.Matrices;

/// <summary>
/// A tar or zip archive, as GEO gives them. It is unpacked to a private folder, read whole, and removed.
/// </summary>
internal sealed class ArchiveFormat : IMatrixFormat
{
    public bool Holds(MatrixSource source) => Archives.IsTar(source.Head) || Archives.IsPlainZip(source);

    public IReadOnlyList<ExpressionMatrix> Read(MatrixSource source)
    {
        DirectoryInfo unpacked = Directory.CreateTempSubdirectory("mssvae-");
        string InArchive(string text) => text.Replace(unpacked.FullName, source.Path);
        Notices inner = new();
        try
        {
            Archives.Unpack(source, unpacked.FullName);
            MatrixSource folder = new(unpacked.FullName, source.Options, inner);
            BorrowFeatures(source.Path, folder);
            return [.. ReadUnpacked(folder).Select(matrix => Detached(matrix, InArchive(matrix.Path), source.Path))];
        }
        catch (InputException fault)
        {
            throw new InputException(InArchive(fault.Message));
        }
        finally
        {
            unpacked.Delete(recursive: true);
            foreach (string line in inner.Lines)
            {
                source.Notices.Info(InArchive(line));
            }
        }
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
    private static void BorrowFeatures(string archive, MatrixSource folder)
    {
        string[] files = folder.Files(SparseFolder.Depth);
        string[] beside = Directory.GetFiles(Path.GetDirectoryName(Path.GetFullPath(archive))!);
        bool lacksFeatures = files.Any(MatrixMarketNames.IsMatrix) && !files.Any(MatrixMarketNames.IsFeatures);
        if (lacksFeatures && beside.Where(MatrixMarketNames.IsFeatures).ToArray() is [string features])
        {
            File.Copy(features, Path.Combine(folder.Path, Path.GetFileName(features)));
        }
    }

    private static ExpressionMatrix Detached(ExpressionMatrix matrix, string path, string archive) =>
        matrix with
        {
            Path = path,
            Files = [archive],
            Rows = RowCollector.Copy(matrix.Rows, matrix.Samples.Count),
            Annotations = matrix.Annotations?.InMemory(path),
        };
}
