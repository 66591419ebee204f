using System.IO.Compression;

namespace Mssvae.Training.Cohorts;

/// <summary>The gzipped tables in the folders named Data, which are built into the program.</summary>
internal static class BuiltInData
{
    public static StreamReader Open(string name)
    {
        Stream packed = typeof(BuiltInData).Assembly.GetManifestResourceStream(name)!;
        return new StreamReader(new GZipStream(packed, CompressionMode.Decompress));
    }

    /// <summary>The cells of each line below the header.</summary>
    public static IEnumerable<string[]> Rows(string name)
    {
        using StreamReader text = Open(name);
        text.ReadLine();
        while (text.ReadLine() is string line)
        {
            yield return line.Split('\t');
        }
    }

    public static GeneSet[] Sets(string name)
    {
        using StreamReader text = Open(name);
        return Gmt.Read(text, name);
    }
}
