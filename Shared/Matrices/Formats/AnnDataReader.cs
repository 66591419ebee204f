using Mssvae.Shared.Genes;
using Mssvae.Shared.Hdf5;
using Mssvae.Shared.Text;
using PureHDF;

namespace Mssvae.Shared.Matrices;

/// <summary>An .h5ad file, as anndata 0.7 and later write it.</summary>
internal static class AnnDataReader
{
    public static ExpressionMatrix Read(Hdf5Source source, IH5Group file, ReadOptions options, Notices notices)
    {
        string path = source.Path;
        IH5Group obs = FindObs(file, path);
        Dictionary<string, string> layers = LayerLocations(file);
        string layer = options.Layer ?? "X";
        if (!layers.TryGetValue(layer, out string? location))
        {
            string remedy =
                layers.Count > 0
                    ? $"Choose one of {Phrase.List(layers.Keys)}, as with --layer "
                        + $"{(layers.ContainsKey("counts") ? "counts" : layers.Keys.First())}"
                    : "Give a file that holds expression values";
            throw InputException.In(path, $"there is no matrix {Phrase.Quote(layer)}", remedy);
        }

        IH5Group geneFrame = file.Group(location == "raw/X" ? "raw/var" : "var");
        string[] genes = AnnDataFrames.Index(geneFrame, path);
        string[] cells = AnnDataFrames.MadeUnique(AnnDataFrames.Index(obs, path), path, notices);
        IH5Object matrix = file.Get(location);
        Limits.RequireShape(path, genes.Length, cells.Length);
        RequireShape(matrix, location, cells.Length, genes.Length);
        (string storage, IEnumerable<SampleValues> rows) = Rows(
            source,
            matrix,
            location,
            cells.Length,
            genes.Length,
            notices
        );
        ExpressionMatrix features = new(path, $"AnnData, {storage} {location}", genes, cells, rows)
        {
            OtherLayers = [.. layers.Keys.Except([layer])],
            Annotations = AnnDataFrames.Sheet(source, obs, cells),
            OtherNames = GeneNames.FromColumns(
                genes,
                AnnDataFrames.Columns(geneFrame, TableWords.IsGeneNameTitle, path)
            ),
        };
        string[][] types = AnnDataFrames.Columns(geneFrame, title => title is "feature_types" or "feature_type", path);
        return types.Length == 0 ? features : TenXFeatures.GenesOnly(features, types[0], notices);
    }

    private static IH5Group FindObs(IH5Group file, string path)
    {
        if (!file.LinkExists("obs"))
        {
            throw InputException.In(path, "this HDF5 file is neither AnnData nor a 10x matrix", "Convert it to .h5ad");
        }

        if (file.Get("obs") is not IH5Group obs)
        {
            throw InputException.In(
                path,
                "it has the layout of anndata before 0.7",
                "Read it and write it again with a current anndata"
            );
        }

        return obs;
    }

    /// <summary>Where each matrix lies in the file, by the name that --layer gives it.</summary>
    private static Dictionary<string, string> LayerLocations(IH5Group file)
    {
        Dictionary<string, string> locations = [];

        // From 0.12 on, anndata writes a missing X as a null.
        if (file.LinkExists("X") && file.Get("X").TextAttribute("encoding-type") != "null")
        {
            locations["X"] = "X";
        }

        if (file.LinkExists("raw") && file.Get("raw") is IH5Group raw && raw.LinkExists("X"))
        {
            locations["raw"] = "raw/X";
        }

        if (!file.LinkExists("layers"))
        {
            return locations;
        }

        foreach (IH5Object layer in file.Group("layers").Children())
        {
            // A layer that is itself called X or raw goes by its location.
            string location = $"layers/{layer.Name}";
            string name = locations.ContainsKey(layer.Name) ? location : layer.Name;
            locations[name] = location;
        }

        return locations;
    }

    private static void RequireShape(IH5Object matrix, string location, int cells, int genes)
    {
        long[] shape = Shape(matrix);
        if (!shape.SequenceEqual([cells, genes]))
        {
            throw new InvalidDataException(
                $"{location} is {string.Join(" by ", shape)}, but there are {cells} cells and {genes} genes"
            );
        }
    }

    private static long[] Shape(IH5Object matrix)
    {
        if (matrix is IH5Dataset dense)
        {
            return [.. dense.Space.Dimensions.Select(size => (long)size)];
        }

        IH5Attribute shape = matrix.Attribute("shape");
        if (shape.Type.Size == sizeof(int))
        {
            return [.. shape.Read<int[]>().Select(size => (long)size)];
        }

        return shape.Read<long[]>();
    }

    private static (string Storage, IEnumerable<SampleValues> Rows) Rows(
        Hdf5Source source,
        IH5Object matrix,
        string location,
        int cells,
        int genes,
        Notices notices
    )
    {
        IEnumerable<SampleValues> Turned()
        {
            RowCollector rows = new(cells);
            IEnumerable<SampleValues> byGene = source.Stream(file =>
                Hdf5Matrices.Sparse(file.Group(location), genes, cells)
            );
            foreach (
                (int gene, SampleValues column) in notices.Counting("Sorting the matrix by cell", byGene, genes).Index()
            )
            {
                for (int entry = 0; entry < column.Values.Length; entry++)
                {
                    rows.Add(sample: column.GeneAt(entry), gene, column.Values[entry]);
                }
            }

            return rows.Rows();
        }

        string? encoding = matrix is IH5Dataset ? "dense" : matrix.TextAttribute("encoding-type");
        return encoding switch
        {
            "dense" => ("dense", source.Stream(file => Hdf5Matrices.Dense(file.Dataset(location), cells, genes))),
            "csr_matrix" => ("CSR", source.Stream(file => Hdf5Matrices.Sparse(file.Group(location), cells, genes))),
            "csc_matrix" => ("CSC", Turned()),
            _ => throw new InvalidDataException($"{location} is stored as {encoding}"),
        };
    }
}
