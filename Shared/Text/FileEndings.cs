using System.Text.RegularExpressions;

namespace Mssvae.Shared.Text;

/// <summary>What tools and formats add to the name of a sample's file.</summary>
internal static partial class FileEndings
{
    public static string Remove(string fileName) => Endings().Replace(fileName, "");

    [GeneratedRegex(
        @"([._-]?(ReadsPerGene\.out\.tab|Aligned\.\w+\.out\.bam|Aligned\.out\.[bs]am)"
            + @"|^quant(\.genes)?\.sf|^abundance|\.genes\.results"
            + "|[._-](htseq([._-]?counts?)?|counts?)"
            + @"|\.(gz|txt|tsv|csv|tab|xlsx?|h5ad|h5|gct|mtx|sf|[bs]am))+$",
        RegexOptions.IgnoreCase | RegexOptions.NonBacktracking
    )]
    private static partial Regex Endings();
}
