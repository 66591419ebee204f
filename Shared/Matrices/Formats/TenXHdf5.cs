using Mssvae.Shared.Genes;
using Mssvae.Shared.Hdf5;
using PureHDF;

namespace Mssvae.Shared.Matrices;

/// <summary>Cell Ranger's .h5: one group named matrix since version 3, and one per genome before.</summary>
internal static class TenXHdf5
{
    public static bool Holds(IH5Group file) => !file.LinkExists("obs") && Matrices(file).Length > 0;

    public static ExpressionMatrix Read(Hdf5Source source, IH5Group file, ReadOptions options, Notices notices)
    {
        string path = source.Path;
        string name = ChooseMatrix(path, Matrices(file), options.Layer);
        IH5Group group = file.Group(name);
        bool hasFeatures = group.LinkExists("features");
        string[] genes = group.Dataset(hasFeatures ? "features/id" : "genes").Names(path);
        string[] cells = group.Dataset("barcodes").Names(path);
        string[]? types = hasFeatures ? group.Dataset("features/feature_type").Text(path) : null;
        bool typesFit = types is null || types.Length == genes.Length;
        if (!HasShape(group, genes.Length, cells.Length) || !typesFit)
        {
            throw new InvalidDataException("the shape does not match the features and barcodes");
        }

        string symbolsAt = hasFeatures ? "features/name" : "gene_names";
        string[][] symbols = group.LinkExists(symbolsAt) ? [group.Dataset(symbolsAt).Names(path)] : [];
        IEnumerable<SampleValues> rows = source.Stream(again =>
            Hdf5Matrices.Sparse(again.Group(name), cells.Length, genes.Length)
        );
        ExpressionMatrix matrix = new(path, "10x HDF5", genes, cells, rows)
        {
            OtherNames = GeneNames.FromColumns(genes, symbols),
        };
        return types is null ? matrix : TenXFeatures.GenesOnly(matrix, types, notices);
    }

    private static string[] Matrices(IH5Group file) =>
        [.. file.Children().OfType<IH5Group>().Where(IsMatrix).Select(group => group.Name)];

    private static bool IsMatrix(IH5Group group) => group.LinkExists("barcodes") && group.LinkExists("indptr");

    private static string ChooseMatrix(string path, string[] names, string? genome)
    {
        if (names.Length == 1)
        {
            return names[0];
        }

        if (genome is null || !names.Contains(genome))
        {
            throw InputException.In(
                path,
                "it holds several genomes",
                $"Choose one of {Phrase.List(names)} with --layer"
            );
        }

        return genome;
    }

    private static bool HasShape(IH5Group matrix, int genes, int cells)
    {
        IH5Dataset shape = matrix.Dataset("shape");
        return shape.Length() == 2 && shape.Numbers<long>().SequenceEqual([genes, cells]);
    }
}
