using Mssvae.Shared.Matrices;
using Mssvae.Shared.Samples;
using Mssvae.Shared.Text;
using PureHDF;

namespace Mssvae.Shared.Hdf5;

/// <summary>An .h5ad file, as anndata 0.7 and later write it.</summary>
internal static class AnnDataReader
{
    public static ExpressionMatrix Read(Hdf5Source source, IH5Group file, ReadOptions options)
    {
        string path = source.Path;
        if (!file.LinkExists("obs") || file.Get("obs") is not IH5Group obs)
        {
            throw file.LinkExists("obs")
                ? InputException.In(
                    path,
                    "it has the layout of anndata before 0.7",
                    "Read it and write it again with a current anndata"
                )
                : InputException.In(path, "this HDF5 file is neither AnnData nor a 10x matrix", "Convert it to .h5ad");
        }

        Dictionary<string, string> layers = new Dictionary<string, string> { ["X"] = "X", ["raw"] = "raw/X" }
            .Where(layer =>
                file.LinkExists(layer.Key)
                && (layer.Key == "X" || (file.Get("raw") is IH5Group raw && raw.LinkExists("X")))
            )
            .ToDictionary();
        foreach (IH5Object layer in file.LinkExists("layers") ? file.Group("layers").Children() : [])
        {
            layers[layers.ContainsKey(layer.Name) ? $"layers/{layer.Name}" : layer.Name] = $"layers/{layer.Name}";
        }

        string name = options.Layer ?? "X";
        string location = layers.GetValueOrDefault(name)
            ?? throw InputException.In(
                path,
                $"there is no matrix {Phrase.Quote(name)}",
                layers.Count > 0
                    ? $"Choose one of {Phrase.List(layers.Keys)} with --layer"
                    : "Give a file that holds expression values"
            );
        string[] genes = Index(file.Group(location == "raw/X" ? "raw/var" : "var"), path),
            cells = Index(obs, path);
        (string storage, IEnumerable<SampleValues> rows) = Rows(
            source,
            file.Get(location),
            location,
            cells.Length,
            genes.Length
        );
        string[] columns = [.. obs.Children().Select(child => child.Name).Except([IndexName(obs), "__categories"])];
        return new ExpressionMatrix(path, $"AnnData, {storage} {location}", genes, cells, rows)
        {
            OtherLayers = [.. layers.Keys.Except([name])],
            Annotations = new SampleSheet(
                path,
                ["", .. columns],
                column =>
                    column == 0 ? cells : source.Read(again => Column(again.Group("obs"), columns[column - 1], path)),
                nameColumn: 0
            ),
        };
    }

    private static (string Storage, IEnumerable<SampleValues> Rows) Rows(
        Hdf5Source source,
        IH5Object matrix,
        string location,
        int cells,
        int genes
    )
    {
        Limits.RequireShape(source.Path, genes, cells);
        long[] shape =
            matrix is IH5Dataset dense ? [.. dense.Space.Dimensions.Select(size => (long)size)]
            : matrix.Attribute("shape") is { Type.Size: 4 } narrow
                ? [.. narrow.Read<int[]>().Select(size => (long)size)]
            : matrix.Attribute("shape").Read<long[]>();
        if (!shape.SequenceEqual([cells, genes]))
        {
            throw new InvalidDataException(
                $"{location} is {string.Join(" by ", shape)}, but there are {cells} cells and {genes} genes"
            );
        }

        SampleValues[] ByColumn(IH5Group file)
        {
            Limits.RequireRoom(source.Path, file.Group(location).Dataset("data").Length());
            return Transposition.Of(Hdf5Matrices.Sparse(file.Group(location), genes, cells), genes, cells);
        }

        return (matrix is IH5Dataset ? "dense" : matrix.TextAttribute("encoding-type")) switch
        {
            "dense" => ("dense", source.Stream(file => Hdf5Matrices.Dense(file.Dataset(location), cells, genes))),
            "csr_matrix" => ("CSR", source.Stream(file => Hdf5Matrices.Sparse(file.Group(location), cells, genes))),
            "csc_matrix" => ("CSC", source.Read(ByColumn)),
            var other => throw new InvalidDataException($"{location} is stored as {other}"),
        };
    }

    private static string IndexName(IH5Group frame) => frame.TextAttribute("_index") ?? "_index";

    private static string[] Index(IH5Group frame, string path) =>
        [.. Column(frame, IndexName(frame), path).Select(text => RowReader.Name(text, path))];

    // A missing value is empty.
    private static string[] Column(IH5Group frame, string name, string path)
    {
        string[] Decode(IH5Dataset codes, string[] categories)
        {
            Limits.Require(path, codes.Length(), Limits.Samples, "rows");
            return [.. codes.Numbers<int>().Select(code => code < 0 ? "" : categories[code])];
        }

        return frame.Get(name) switch
        {
            IH5Group categorical when categorical.LinkExists("codes") => Decode(
                categorical.Dataset("codes"),
                Column(categorical, "categories", path)
            ),
            IH5Group nullable =>
            [
                .. nullable
                    .Dataset("values")
                    .Text(path)
                    .Zip(nullable.Dataset("mask").Text(path), (value, missing) =>
                        missing is "True" or "1" ? "" : value
                    ),
            ],
            IH5Dataset codes when codes.AttributeExists("categories") => Decode(
                codes,
                frame.Group("__categories").Dataset(name).Text(path)
            ),
            var plain => ((IH5Dataset)plain).Text(path),
        };
    }
}
