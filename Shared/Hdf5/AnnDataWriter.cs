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
        H5Group bySample = Mapping();
        H5Group byGene = Mapping();
        H5Group unstructured = Mapping();
        string[] programs = [.. model.Manifest.Programs.Select(program => program.Name)];
        if (programs.Length > 0)
        {
            bySample["X_mssvae"] = Matrix(factors, programs.Length);
            byGene["mssvae_loadings"] = Matrix(model.Loadings, programs.Length);
            unstructured["mssvae_programs"] = Column(programs);
        }

        string dispersionColumn = StoredModel.DispersionColumn(model.Manifest.Likelihood);
        H5File file = new()
        {
            Attributes = Encoded("anndata", "0.1.0"),
            ["obs"] = Frame(samples, columns),
            ["var"] = Frame([.. model.Genes], [(dispersionColumn, model.Dispersions)]),
            ["obsm"] = bySample,
            ["varm"] = byGene,
            ["uns"] = unstructured,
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

    private static H5Group Mapping() => new() { Attributes = Encoded("dict", "0.1.0") };

    private static H5Group Frame(string[] index, (string Name, Array Values)[] columns)
    {
        Dictionary<string, object> attributes = Encoded("dataframe", "0.2.0");
        attributes["_index"] = "_index";
        attributes["column-order"] = columns.Select(column => column.Name).ToArray();

        H5Group frame = new() { Attributes = attributes, ["_index"] = Column(index) };
        foreach ((string name, Array values) in columns)
        {
            frame[name] = Column(values);
        }

        return frame;
    }
}
