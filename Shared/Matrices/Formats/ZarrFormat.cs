using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>Recognised only to be named.</summary>
internal sealed class ZarrFormat : IMatrixFormat
{
    private static readonly string[] Marks = [".zgroup", ".zarray", "zarr.json"];

    public bool Holds(MatrixSource source) =>
        source.IsFolder && Marks.Any(name => InputFiles.Exists(Path.Combine(source.Path, name)));

    public IReadOnlyList<ExpressionMatrix> Read(MatrixSource source) =>
        throw InputException.In(
            source.Path,
            "this is a Zarr store, which is not read",
            "Convert it with anndata.read_zarr(path).write_h5ad('cells.h5ad')"
        );
}
