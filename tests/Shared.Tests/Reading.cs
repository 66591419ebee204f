using System.IO.Compression;

namespace Mssvae.Shared.Tests;

/// <summary>Reads files made on the spot, and shows a matrix as one line of text.</summary>
public abstract class Reading : IDisposable
{
    protected TempFolder Folder { get; } = new();

    protected Notices Notices { get; } = new();

    public void Dispose()
    {
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    protected static byte[] Gzip(byte[] content)
    {
        var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            gzip.Write(content);
        }

        return packed.ToArray();
    }

    protected static string Show(ExpressionMatrix matrix)
    {
        float[] Dense(SampleValues row)
        {
            var values = new float[matrix.Genes.Count];
            row.CopyTo(values);
            return values;
        }

        return Show(matrix.Genes, matrix.Samples, matrix.Rows.Select(Dense));
    }

    /// <summary>As in "TP53 MX1 | A: 5 7 | B: 0 3".</summary>
    protected static string Show(IEnumerable<string> genes, IEnumerable<string> samples, IEnumerable<float[]> rows)
    {
        var shownSamples = samples.Zip(rows, (name, values) => $"{name}: {string.Join(' ', values)}");
        return $"{string.Join(' ', genes)} | {string.Join(" | ", shownSamples)}";
    }

    protected static void AssertRefused(Func<object> read, params string[] words)
    {
        var message = Assert.Throws<InputException>(read).Message;
        Assert.All(words, word => Assert.Contains(word, message));
    }

    protected string ShowFile(string path, ReadOptions options = null) =>
        Show(MatrixReader.Read(path, options, Notices));

    protected string ShowText(string text, ReadOptions options = null) =>
        ShowFile(Folder.Write("matrix", text), options);
}
