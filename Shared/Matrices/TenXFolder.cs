using System.Text.RegularExpressions;
using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>Cell Ranger's three files: a Matrix Market matrix, the features (genes before version 3), and the barcodes.</summary>
internal static partial class TenXFolder
{
    private const string GeneExpression = "Gene Expression";

    public static bool IsMatrixMarket(string path) =>
        InputStream.Head(path, 20).AsSpan().IndexOf("%%MatrixMarket"u8) >= 0;

    public static ExpressionMatrix? TryRead(string folder, ReadOptions options, Notices notices) =>
        Directory.GetFiles(folder).Where(file => MatrixName().IsMatch(file)).ToArray() switch
        {
            [] => null,
            [string matrix] => Read(matrix, options, notices) with { Path = folder },
            string[] several => throw InputException.In(
                folder,
                $"it holds several matrices: {Phrase.List(several.Select(file => Path.GetFileName(file)))}",
                "Name the .mtx files themselves"
            ),
        };

    public static ExpressionMatrix Read(string path, ReadOptions options, Notices notices)
    {
        // GEO puts a sample's accession before each of the three names.
        string prefix = MatrixName().Replace(path, "");
        string Companion(params string[] kinds) =>
            kinds
                .SelectMany(kind => (string[])[$"{prefix}{kind}.tsv.gz", $"{prefix}{kind}.tsv"])
                .FirstOrDefault(File.Exists)
            ?? throw InputException.In(
                path,
                $"there is no {prefix}{kinds[0]}.tsv beside it",
                "Keep the matrix, the features and the barcodes together"
            );
        (string featureFile, string barcodeFile) = (Companion("features", "genes"), Companion("barcodes"));
        string[][] features = Lines(featureFile, Limits.Genes, options, notices),
            barcodes = Lines(barcodeFile, Limits.Samples, options, notices);
        ExpressionMatrix matrix = new(
            path,
            "10x Matrix Market",
            [.. features.Select(cells => cells[0])],
            [.. barcodes.Select(cells => cells[0])],
            Entries(path, features.Length, barcodes.Length, options, notices)
        )
        {
            Files = [path, featureFile, barcodeFile],
        };
        return GenesOnly(matrix, [.. features.Select(cells => cells.ElementAtOrDefault(2) ?? GeneExpression)], notices);
    }

    /// <summary>Drops antibody, guide and peak rows.</summary>
    public static ExpressionMatrix GenesOnly(
        ExpressionMatrix matrix,
        IReadOnlyList<string> featureTypes,
        Notices notices
    )
    {
        int[] kept = featureTypes.IndicesWhere(type => type == GeneExpression);
        if (kept.Length == matrix.Genes.Count)
        {
            return matrix;
        }

        notices.Info(
            $"{matrix.Path}: dropped {Phrase.Count(matrix.Genes.Count - kept.Length, "feature")} of type {Phrase.List(featureTypes.Distinct().Except([GeneExpression]))}."
        );
        int[] targets = SampleValues.Targets(kept, matrix.Genes.Count);
        return matrix with
        {
            Genes = matrix.Genes.Pick(kept),
            Rows = matrix.Rows.Select(row => row.Select(targets, kept.Length)),
        };
    }

    private static string[][] Lines(string path, int most, ReadOptions options, Notices notices)
    {
        using RowReader rows = new DelimitedRows(path, options.Encoding, notices, separator: '\t');
        List<string[]> lines = [];
        while (rows.MoveNext())
        {
            Limits.Require(path, lines.Count, most, "lines");
            lines.Add([.. rows.Keep().Cells.Select(cell => RowReader.Name(cell, rows.Place))]);
        }

        return [.. lines];
    }

    private static SampleValues[] Entries(string path, int genes, int cells, ReadOptions options, Notices notices)
    {
        using RowReader rows = new DelimitedRows(path, options.Encoding, notices, separator: ' ');
        if (!rows.MoveNext() || rows.Keep().Cells is not [_, "matrix", "coordinate", "integer" or "real", "general"])
        {
            throw InputException.In(
                path,
                "only a general coordinate matrix of integer or real values is read",
                "Write it as Cell Ranger does"
            );
        }

        bool more;
        while ((more = rows.MoveNext()) && rows[0].StartsWith('%')) { }

        if (
            !more
            || !long.TryParse(rows[0], out long height)
            || !long.TryParse(rows[1], out long width)
            || !long.TryParse(rows[2], out long declared)
        )
        {
            throw InputException.In(path, "the line with the three sizes is missing", "Copy the file again");
        }

        Limits.RequireShape(path, height, width);
        Limits.RequireRoom(path, declared);
        if (height != genes || width != cells)
        {
            throw InputException.In(
                rows.Place,
                $"the matrix is {height:N0} by {width:N0}, but {genes:N0} features and {cells:N0} barcodes are listed",
                "Use the three files of one run"
            );
        }

        (List<int> Genes, List<float> Values)[] columns = new (List<int>, List<float>)[cells];
        long seen = 0;
        for (; seen <= declared && rows.MoveNext(); seen++)
        {
            if (
                rows.Count != 3
                || !int.TryParse(rows[0], out int gene)
                || !int.TryParse(rows[1], out int cell)
                || gene < 1
                || gene > genes
                || cell < 1
                || cell > cells
                || !float.TryParse(rows[2], System.Globalization.NumberStyles.Float, null, out float value)
            )
            {
                throw InputException.In(
                    rows.Place,
                    "this is not a feature, a barcode and a value within the matrix",
                    "Copy the file again"
                );
            }

            (columns[cell - 1].Genes ??= []).Add(gene - 1);
            (columns[cell - 1].Values ??= []).Add(value);
        }

        return seen == declared
            ? [.. columns.Select(column => SampleValues.Sparse([.. column.Genes ?? []], [.. column.Values ?? []]))]
            : throw InputException.In(
                path,
                $"it announces {declared:N0} entries but has {(seen > declared ? "more" : $"{seen:N0}")}",
                "The file may be truncated: copy it again"
            );
    }

    [GeneratedRegex(@"(matrix)?\.mtx(\.gz)?$", RegexOptions.IgnoreCase)]
    private static partial Regex MatrixName();
}
