using Mssvae.Shared.Models;
using Mssvae.Shared.Tables;
using PureHDF;

namespace Mssvae.Shared.Hdf5;

/// <summary>Results as an .h5ad with no X: factors in obsm, W in varm, and the programs' names in uns.</summary>
public static class AnnDataWriter
{
    /// <param name="factors">Per sample, with NaN for other groups' programs.</param>
    /// <param name="columns">Further columns of obs: arrays of strings or numbers.</param>
    public static void Write(
        string path,
        StoredModel model,
        string[] samples,
        IReadOnlyList<float[]> factors,
        params (string Name, Array Values)[] columns
    )
    {
        int programs = model.Manifest.Programs.Count;
        H5File file = new()
        {
            Attributes = Encoded("anndata", "0.1.0"),
            ["obs"] = Frame(samples, columns),
            ["var"] = Frame(
                [.. model.Genes],
                [(StoredModel.DispersionColumn(model.Manifest.Likelihood), model.Dispersions)]
            ),
            ["obsm"] = Mapping(programs == 0 ? [] : [("X_mssvae", Matrix(factors, programs))]),
            ["varm"] = Mapping(programs == 0 ? [] : [("mssvae_loadings", Matrix(model.Loadings, programs))]),
            ["uns"] = Mapping(
                programs == 0
                    ? []
                    : [("mssvae_programs", Column(model.Manifest.Programs.Select(program => program.Name).ToArray()))]
            ),
        };
        OutputFile.Write(path, stream => file.Write(stream));
    }

    private static Dictionary<string, object> Encoded(string type, string version) =>
        new() { ["encoding-type"] = type, ["encoding-version"] = version };

    private static H5Dataset Column(Array values) =>
        new(values) { Attributes = Encoded(values is string[] ? "string-array" : "array", "0.2.0") };

    private static H5Dataset Matrix(IReadOnlyList<float[]> rows, int width) =>
        new(rows.SelectMany(row => row).ToArray(), fileDims: [(ulong)rows.Count, (ulong)width])
        {
            Attributes = Encoded("array", "0.2.0"),
        };

    private static H5Group Mapping((string Name, H5Dataset Value)[] entries)
    {
        H5Group group = new() { Attributes = Encoded("dict", "0.1.0") };
        Array.ForEach(entries, entry => group[entry.Name] = entry.Value);
        return group;
    }

    private static H5Group Frame(string[] index, (string Name, Array Values)[] columns)
    {
        H5Group frame = Mapping([
            ("_index", Column(index)),
            .. columns.Select(column => (column.Name, Column(column.Values))),
        ]);
        frame.Attributes = new(Encoded("dataframe", "0.2.0"))
        {
            ["_index"] = "_index",
            ["column-order"] = columns.Select(column => column.Name).ToArray(),
        };
        return frame;
    }
}
