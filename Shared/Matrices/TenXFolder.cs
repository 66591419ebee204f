using System.Text.RegularExpressions;
using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>
/// Cell Ranger's three files: a Matrix Market matrix, the features (genes before version 3), and the barcodes.
/// </summary>
internal static partial class TenXFolder
{
    /// <summary>Null if the folder holds no .mtx file.</summary>
    public static ExpressionMatrix? TryRead(string folder, ReadOptions options, Notices notices)
    {
        string[] matrices = [.. Directory.GetFiles(folder).Where(file => MatrixName().IsMatch(file))];
        if (matrices.Length == 0)
        {
            return null;
        }

        if (matrices.Length > 1)
        {
            throw InputException.In(
                folder,
                $"it holds several matrices: {Phrase.List(matrices.Select(file => Path.GetFileName(file)))}",
                "Name the .mtx files themselves"
            );
        }

        return Read(matrices[0], options, notices) with
        {
            Path = folder,
        };
    }

    public static ExpressionMatrix Read(string path, ReadOptions options, Notices notices)
    {
        string featureFile = FindCompanion(path, "features", "genes");
        string barcodeFile = FindCompanion(path, "barcodes");
        string[][] features = Lines(featureFile, Limits.Genes, options, notices);
        string[][] barcodes = Lines(barcodeFile, Limits.Samples, options, notices);

        string[] ids = [.. features.Select(line => line[0])];
        string[] types = [.. features.Select(line => line.ElementAtOrDefault(2) ?? TenXFeatures.GeneExpression)];
        string[] cells = [.. barcodes.Select(line => line[0])];
        SampleValues[] rows = MatrixMarket.Read(path, ids.Length, cells.Length, options, notices);
        ExpressionMatrix matrix = new(path, "10x Matrix Market", ids, cells, rows)
        {
            Files = [path, featureFile, barcodeFile],
        };
        return TenXFeatures.GenesOnly(matrix, types, notices);
    }

    /// <param name="names">What the file may be called, the current name first.</param>
    private static string FindCompanion(string matrixPath, params string[] names)
    {
        // GEO puts a sample's accession before each of the three names.
        string prefix = MatrixName().Replace(matrixPath, "");
        foreach (string name in names)
        {
            string[] candidates = [$"{prefix}{name}.tsv.gz", $"{prefix}{name}.tsv"];
            string? found = candidates.FirstOrDefault(File.Exists);
            if (found is not null)
            {
                return found;
            }
        }

        throw InputException.In(
            matrixPath,
            $"there is no {prefix}{names[0]}.tsv beside it",
            "Keep the matrix, the features and the barcodes together"
        );
    }

    private static string[][] Lines(string path, int most, ReadOptions options, Notices notices)
    {
        using RowReader rows = new DelimitedRows(path, options.Encoding, notices, separator: '\t');
        List<string[]> lines = [];
        while (rows.MoveNext())
        {
            Limits.Require(path, lines.Count, most, "lines");
            lines.Add([.. rows.Keep().Cells.Select(cell => NameSpelling.Checked(cell, rows.Place))]);
        }

        return [.. lines];
    }

    [GeneratedRegex(@"(matrix)?\.mtx(\.gz)?$", RegexOptions.IgnoreCase)]
    private static partial Regex MatrixName();
}
