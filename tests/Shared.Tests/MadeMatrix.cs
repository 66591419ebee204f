using PureHDF;

namespace Mssvae.Shared.Tests;

/// <summary>A small matrix that writes itself in each format.</summary>
internal sealed class MadeMatrix(float[][] byGene)
{
    public string[] Genes { get; } = [.. byGene.Select((_, gene) => $"g{gene}")];

    public string[] Samples { get; } = [.. byGene[0].Select((_, sample) => $"s{sample}")];

    public IEnumerable<float[]> BySample => Enumerable.Range(0, Samples.Length).Select(Column);

    public string Text(string format) =>
        format switch
        {
            "tsv" => Table("gene\t", '\t'),
            "semicolon" => Table("gene;", ';').Replace('.', ','),
            "r" => Table("", ' '),
            "turned" => Turned(),
            "gct" => $"#1.2\n{Genes.Length}\t{Samples.Length}\n{Table("Name\tDescription\t", '\t', "\tna")}",
            "geo" =>
                $"!Series_title\tx\n!series_matrix_table_begin\n{Table("ID_REF\t", '\t')}!series_matrix_table_end\n",
            "mtx" => MatrixMarket(),
            _ => throw new ArgumentOutOfRangeException(nameof(format)),
        };

    /// <summary>As Cell Ranger 2 writes it, with each cell's genes in falling order.</summary>
    public H5File TenXHdf5()
    {
        var matrix = new H5Group
        {
            ["barcodes"] = Samples,
            ["genes"] = Genes,
            ["shape"] = new[] { Genes.Length, Samples.Length },
            ["data"] = BySample.SelectMany(values => values.Reverse()).ToArray(),
            ["indices"] = Samples.SelectMany(_ => Enumerable.Range(0, Genes.Length).Reverse()).ToArray(),
            ["indptr"] = Enumerable.Range(0, Samples.Length + 1).Select(sample => sample * Genes.Length).ToArray(),
        };
        return new H5File { ["genome"] = matrix };
    }

    private float[] Column(int sample) => [.. byGene.Select(row => row[sample])];

    private string Table(string corner, char separator, string afterName = "")
    {
        var rows = Genes.Zip(byGene, (gene, values) =>
            $"{gene}{afterName}{separator}{string.Join(separator, values)}\n"
        );
        return $"{corner}{string.Join(separator, Samples)}\n{string.Concat(rows)}";
    }

    private string Turned()
    {
        var rows = Samples.Zip(BySample, (sample, values) => $"{sample},{string.Join(',', values)}\n");
        return $"sample,{string.Join(',', Genes)}\n{string.Concat(rows)}";
    }

    private string MatrixMarket()
    {
        var text = "%%MatrixMarket matrix coordinate real general\n";
        text += $"{Genes.Length} {Samples.Length} {Genes.Length * Samples.Length}\n";
        for (var gene = 0; gene < Genes.Length; gene++)
        {
            for (var sample = 0; sample < Samples.Length; sample++)
            {
                text += $"{gene + 1} {sample + 1} {byGene[gene][sample]}\n";
            }
        }

        return text;
    }
}
