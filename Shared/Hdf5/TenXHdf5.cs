using Mssvae.Shared.Matrices;
using PureHDF;

namespace Mssvae.Shared.Hdf5;

/// <summary>Cell Ranger's .h5: one group named matrix since version 3, and one per genome before.</summary>
internal static class TenXHdf5
{
    public static bool Holds(IH5Group file) => !file.LinkExists("obs") && Matrices(file).Length > 0;

    public static ExpressionMatrix Read(Hdf5Source source, IH5Group file, ReadOptions options, Notices notices)
    {
        string[] names = Matrices(file);
        string name = names is [string only]
            ? only
            : names.FirstOrDefault(genome => genome == options.Layer)
                ?? throw InputException.In(
                    source.Path,
                    "it holds several genomes",
                    $"Choose one of {Phrase.List(names)} with --layer"
                );
        IH5Group group = file.Group(name);
        bool hasFeatures = group.LinkExists("features");
        string[] genes = group.Dataset(hasFeatures ? "features/id" : "genes").Names(source.Path),
            cells = group.Dataset("barcodes").Names(source.Path);
        string[] types = hasFeatures ? group.Dataset("features/feature_type").Text(source.Path) : genes;
        if (
            group.Dataset("shape").Length() != 2
            || !group.Dataset("shape").Numbers<long>().SequenceEqual([genes.Length, cells.Length])
            || types.Length != genes.Length
        )
        {
            throw new InvalidDataException("the shape does not match the features and barcodes");
        }

        ExpressionMatrix matrix = new(
            source.Path,
            "10x HDF5",
            genes,
            cells,
            source.Stream(again => Hdf5Matrices.Sparse(again.Group(name), cells.Length, genes.Length))
        );
        return hasFeatures ? TenXFolder.GenesOnly(matrix, types, notices) : matrix;
    }

    private static string[] Matrices(IH5Group file) =>
        [
            .. file.Children()
                .OfType<IH5Group>()
                .Where(group => group.LinkExists("barcodes") && group.LinkExists("indptr"))
                .Select(group => group.Name),
        ];
}
