using System.Text.RegularExpressions;
using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>What Cell Ranger, STARsolo, kallisto, Parse and GEO call a .mtx file and the lists beside it.</summary>
internal static partial class MatrixMarketNames
{
    public static bool IsMatrix(string path) => Matrix().IsMatch(path);

    public static bool IsFeatures(string path) => Features().IsMatch(Path.GetFileName(path));

    /// <summary>For a square matrix, whose shape cannot tell.</summary>
    public static bool HasCellsInRows(string path) => CellsInRows().IsMatch(Path.GetFileName(path));

    /// <summary>What GEO puts before the usual name; null if there is nothing.</summary>
    public static string? Sample(string matrix) => Prefix(matrix, Matrix10X()) is { Length: > 0 } name ? name : null;

    public static string FeaturesOf(string matrix) => Companion(matrix, Features(), "features");

    public static string BarcodesOf(string matrix) => Companion(matrix, Barcodes(), "barcodes");

    private static string Prefix(string path, Regex ending) =>
        ending.Replace(Path.GetFileName(path), "").TrimEnd('.', '_', '-');

    // The list with the matrix's own prefix, or else the only one that is no other matrix's.
    private static string Companion(string matrix, Regex kind, string usualName)
    {
        string folder = Path.GetDirectoryName(matrix) is { Length: > 0 } parent ? parent : ".";
        string[] files = InputFiles.In(folder, depth: 0);
        string[] lists = [.. files.Where(file => kind.IsMatch(Path.GetFileName(file)))];
        string prefix = Prefix(matrix, Matrix());
        string? own = lists.FirstOrDefault(list => Prefix(list, kind) == prefix);
        HashSet<string> taken = [.. files.Where(IsMatrix).Select(file => Prefix(file, Matrix()))];
        string[] common = [.. lists.Where(list => !taken.Contains(Prefix(list, kind)))];
        return own
            ?? (common.Length == 1 ? common[0] : null)
            ?? throw InputException.In(
                matrix,
                $"there is no {Matrix().Replace(matrix, "")}{usualName}.tsv beside it",
                "Keep the matrix, the features and the barcodes together"
            );
    }

    [GeneratedRegex(@"(count_matrix|matrix|DGE)?\.mtx(\.gz)?$", RegexOptions.IgnoreCase)]
    private static partial Regex Matrix();

    [GeneratedRegex(
        @"((filtered|raw)_\w+_bc_)?(count_matrix|matrix|DGE|cells_x_genes)?\.(mtx|h5|h5ad)(\.gz)?$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Matrix10X();

    [GeneratedRegex(@"(features|(all_)?genes)\.(tsv|txt|csv)(\.gz)?$", RegexOptions.IgnoreCase)]
    private static partial Regex Features();

    [GeneratedRegex(@"(barcodes|cell_metadata)\.(tsv|txt|csv)(\.gz)?$", RegexOptions.IgnoreCase)]
    private static partial Regex Barcodes();

    [GeneratedRegex(@"cells_x_genes|count_matrix|DGE", RegexOptions.IgnoreCase)]
    private static partial Regex CellsInRows();
}
