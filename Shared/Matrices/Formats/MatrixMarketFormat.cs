using Mssvae.Shared.Genes;
using Mssvae.Shared.Samples;
using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>A Matrix Market file in either orientation, with its lists of features and barcodes.</summary>
internal sealed class MatrixMarketFormat : IMatrixFormat
{
    public bool Holds(MatrixSource source) => source.Head.AsSpan().IndexOf("%%MatrixMarket"u8) is >= 0 and < 8;

    public IReadOnlyList<ExpressionMatrix> Read(MatrixSource source)
    {
        string path = source.Path;
        NameList features = NameList.Read(source.At(MatrixMarketNames.FeaturesOf(path)), Limits.Genes);
        NameList barcodes = NameList.Read(source.At(MatrixMarketNames.BarcodesOf(path)), Limits.Samples);
        string[] genes = features.Column(0);
        string[] cells = barcodes.Column(0);
        Orientation usual = MatrixMarketNames.HasCellsInRows(path)
            ? Orientation.SamplesInRows
            : Orientation.GenesInRows;
        IEnumerable<SampleValues> rows = MatrixMarket.Read(
            source,
            genes.Length,
            cells.Length,
            source.Options.Orientation ?? usual
        );
        ExpressionMatrix matrix = new(path, "10x Matrix Market", genes, cells, rows)
        {
            Files = [path, features.Path, barcodes.Path],
            OtherNames = GeneNames.FromColumns(genes, [features.Column(1)]),
            Annotations = barcodes.Header is null
                ? null
                : new SampleSheet(barcodes.Path, barcodes.Header, barcodes.Column, nameColumn: 0),
        };
        return [TenXFeatures.GenesOnly(matrix, features.Column(2), source.Notices)];
    }

    private sealed record NameList(string Path, string[]? Header, List<string[]> Lines)
    {
        public static NameList Read(MatrixSource source, int most)
        {
            bool isCsv = System.IO.Path.GetFileName(source.Path).Contains(".csv", StringComparison.OrdinalIgnoreCase);
            using DelimitedRows rows = new(source.Path, source.Options.Encoding, source.Notices, isCsv ? ',' : '\t');
            List<string[]> lines = [];
            while (rows.MoveNext())
            {
                Limits.Require(source.Path, lines.Count, most, "lines");
                lines.Add([.. rows.Keep().Cells.Select(cell => NameSpelling.Checked(cell, rows.Place))]);
            }

            bool hasHeader = lines.Count > 0 && (TableWords.IsUsualCorner(lines[0][0]) || lines[0][0] == "bc_wells");
            return hasHeader ? new NameList(source.Path, lines[0], lines[1..]) : new NameList(source.Path, null, lines);
        }

        public string[] Column(int column) => [.. Lines.Select(line => line.ElementAtOrDefault(column) ?? "")];
    }
}
