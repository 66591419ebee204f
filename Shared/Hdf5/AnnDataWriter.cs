using Mssvae.Shared.Models;
using Mssvae.Shared.Tables;
using PureHDF;
using PureHDF.Selections;

namespace Mssvae.Shared.Hdf5;

/// <summary>
/// Results as an .h5ad, written a block of samples at a time: factors in obsm, W in varm, and the programs' names in
/// uns.
/// </summary>
public static class AnnDataWriter
{
    private const int BlockSamples = 1024;

    public static bool IsNameOfOne(string path) => path.EndsWith(".h5ad", StringComparison.OrdinalIgnoreCase);

    /// <param name="results">One for each sample.</param>
    public static void Write<T>(
        string path,
        StoredModel model,
        IReadOnlyList<string> samples,
        IEnumerable<T> results,
        AnnDataLayout<T> layout
    )
    {
        GrowingArrays<T> arrays = new(samples.Count);
        H5Group bySample = Mapping();
        H5Group byGene = Mapping();
        H5Group unstructured = Mapping();

        string[] programs = [.. model.Manifest.Programs.Select(program => program.Name)];
        if (programs.Length > 0)
        {
            bySample["X_mssvae"] = arrays.Matrix(programs.Length, layout.Factors);
            byGene["mssvae_loadings"] = Loadings(model);
            unstructured["mssvae_programs"] = Column(programs);
        }

        // HDF5 would take a slash in a name for a path.
        (string, H5Dataset)[] annotations =
        [
            .. layout.Columns.Select(column => (column.Name.Replace('/', '_'), arrays.Column(column))),
        ];
        string dispersionColumn = StoredModel.DispersionColumn(model.Manifest.Likelihood);
        H5File file = new()
        {
            Attributes = Encoded("anndata", "0.1.0"),
            ["obs"] = Frame([.. samples], annotations),
            ["var"] = Frame([.. model.Genes], [(dispersionColumn, Column(model.Dispersions))]),
            ["obsm"] = bySample,
            ["varm"] = byGene,
            ["uns"] = unstructured,
        };
        if (layout.Values is not null)
        {
            file["X"] = arrays.Matrix(model.Genes.Count, layout.Values);
        }

        OutputFile.Write(path, stream =>
        {
            using H5NativeWriter writer = file.BeginWrite(stream);
            arrays.Fill(writer, results);
        });
    }

    private static Dictionary<string, object> Encoded(string type, string version) =>
        new() { ["encoding-type"] = type, ["encoding-version"] = version };

    private static Dictionary<string, object> ArrayOf(Type array) =>
        Encoded(array == typeof(string[]) ? "string-array" : "array", "0.2.0");

    private static H5Dataset Column(Array values) => new(values) { Attributes = ArrayOf(values.GetType()) };

    private static H5Dataset Loadings(StoredModel model)
    {
        float[] cells = [.. model.Loadings.SelectMany(row => row)];
        ulong[] shape = [(ulong)model.Genes.Count, (ulong)model.Manifest.Programs.Count];
        return new H5Dataset(cells, fileDims: shape) { Attributes = ArrayOf(typeof(float[])) };
    }

    private static H5Group Mapping() => new() { Attributes = Encoded("dict", "0.1.0") };

    private static H5Group Frame(string[] index, (string Name, H5Dataset Values)[] columns)
    {
        Dictionary<string, object> attributes = Encoded("dataframe", "0.2.0");
        attributes["_index"] = "_index";
        attributes["column-order"] = columns.Select(column => column.Name).ToArray();

        H5Group frame = new() { Attributes = attributes, ["_index"] = Column(index) };
        foreach ((string name, H5Dataset values) in columns)
        {
            frame[name] = values;
        }

        return frame;
    }

    /// <summary>Data sets with a row per sample, which are declared first and filled as the results come.</summary>
    private sealed class GrowingArrays<T>(int samples)
    {
        private readonly List<Action<H5NativeWriter, T[], ulong>> _writes = [];

        public H5Dataset Column(SampleColumn<T> column) =>
            column switch
            {
                TextColumn<T> text => Declare<string>([], block => [.. block.Select(text.Text)]),
                _ => Declare<float>([], block => [.. block.Select(((NumberColumn<T>)column).Number)]),
            };

        public H5Dataset Matrix(int width, Func<T, float[]> row) =>
            Declare<float>([(ulong)width], block => [.. block.SelectMany(row)]);

        public void Fill(H5NativeWriter writer, IEnumerable<T> results)
        {
            ulong start = 0;
            foreach (T[] block in results.Chunk(BlockSamples))
            {
                _writes.ForEach(write => write(writer, block, start));
                start += (ulong)block.Length;
            }
        }

        /// <param name="width">Empty for a column.</param>
        private H5Dataset Declare<TCell>(ulong[] width, Func<T[], TCell[]> cells)
        {
            H5Dataset<TCell[]> dataset = new(fileDims: [(ulong)samples, .. width])
            {
                Attributes = ArrayOf(typeof(TCell[])),
            };
            _writes.Add(
                (writer, block, start) =>
                {
                    HyperslabSelection rows = new(
                        1 + width.Length,
                        starts: [start, .. new ulong[width.Length]],
                        blocks: [(ulong)block.Length, .. width]
                    );
                    writer.Write(dataset, cells(block), fileSelection: rows);
                }
            );
            return dataset;
        }
    }
}
