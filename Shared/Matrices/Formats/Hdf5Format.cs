using Mssvae.Shared.Text;
using PureHDF;

namespace Mssvae.Shared.Matrices;

/// <summary>AnnData, or Cell Ranger's .h5.</summary>
internal sealed class Hdf5Format : IMatrixFormat
{
    private static readonly (string Group, string Name, string Remedy)[] Unread =
    [
        ("mod", "MuData (.h5mu)", "Write its RNA with mudata.read(path)['rna'].write_h5ad('rna.h5ad')"),
        ("row_attrs", "Loom", "Convert it with anndata.read_loom(path).write_h5ad('cells.h5ad')"),
        ("assays", "h5Seurat", "Convert it to .h5ad with SeuratDisk::Convert"),
    ];

    public bool Holds(MatrixSource source) => Containers.IsHdf5(source.Head);

    public IReadOnlyList<ExpressionMatrix> Read(MatrixSource source)
    {
        Hdf5Source hdf5 = new(source.Path);
        return [hdf5.Read(file => Read(hdf5, file, source))];
    }

    private static ExpressionMatrix Read(Hdf5Source hdf5, IH5Group file, MatrixSource source)
    {
        foreach ((string group, string name, string remedy) in Unread)
        {
            if (file.LinkExists(group) && !file.LinkExists("X"))
            {
                throw InputException.In(source.Path, $"this is a {name} file, which is not read", remedy);
            }
        }

        return TenXHdf5.Holds(file)
            ? TenXHdf5.Read(hdf5, file, source.Options, source.Notices)
            : AnnDataReader.Read(hdf5, file, source.Options, source.Notices);
    }
}
