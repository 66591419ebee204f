using System.IO.Compression;
using nietras.SeparatedValues;

namespace Mssvae.Shared.Matrices;

/// <summary>Reads a delimited table of genes by samples, plain or gzipped.</summary>
public static class MatrixReader
{
    public static ExpressionMatrix Read(string path)
    {
        using SepReader reader = OpenTable(path);
        string[] samples = [.. reader.Header.ColNames.Skip(1)];
        List<string> genes = [];
        List<float>[] columns = [.. samples.Select(_ => new List<float>())];
        foreach (SepReader.Row row in reader)
        {
            genes.Add(row[0].ToString());
            for (int sample = 0; sample < samples.Length; sample++)
            {
                columns[sample].Add(row.ColCount == samples.Length + 1 && row[sample + 1].TryParse(out float value)
                    ? value
                    : throw InputException.In($"{path}, line {row.LineNumberFrom}", $"no number for sample {Phrase.Quote(samples[sample])}", "Give one number per sample"));
            }
        }

        return new ExpressionMatrix(path, "delimited text", genes, samples, [.. columns.Select(column => SampleValues.Compact([.. column]))]);
    }

    internal static SepReader OpenTable(string path)
    {
        Stream file = File.Exists(path) ? File.OpenRead(path) : throw InputException.In(path, "no such file", "Check the path");
        Stream text = path.EndsWith(".gz", StringComparison.Ordinal) ? new GZipStream(file, CompressionMode.Decompress) : file;
        return Sep.Reader(options => options with { Unescape = true, DisableColCountCheck = true }).From(text);
    }
}
