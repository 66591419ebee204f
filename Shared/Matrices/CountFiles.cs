using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>How files of one sample are named by HTSeq, STAR, salmon, kallisto and RSEM.</summary>
public static class CountFiles
{
    /// <summary>
    /// A file's name without the endings that tools and formats add; its folder's name if nothing else is left.
    /// </summary>
    public static string SampleName(string path)
    {
        string full = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        string stem = WithoutEndings(Path.GetFileName(full));
        string? folderName = Path.GetFileName(Path.GetDirectoryName(full));
        return NameSpelling.Checked(stem.Length > 0 ? stem : folderName, path);
    }

    public static string WithoutEndings(string fileName) => FileEndings.Remove(fileName);
}
