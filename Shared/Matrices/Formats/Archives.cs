using System.Formats.Tar;
using System.IO.Compression;
using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>Unpacks the plain files of an archive. Links are left out, and no file lands outside the folder.</summary>
internal static class Archives
{
    private const int TarSignatureAt = 257;

    public static bool IsTar(byte[] head) =>
        head.Length > TarSignatureAt && head.AsSpan(TarSignatureAt).StartsWith("ustar"u8);

    /// <summary>A workbook is a zip archive too, and a damaged one is left to its reader.</summary>
    public static bool IsPlainZip(MatrixSource source)
    {
        if (!source.Head.AsSpan().StartsWith("PK\x03\x04"u8))
        {
            return false;
        }

        try
        {
            using ZipArchive zip = new(InputStream.Seekable(source.Path)());
            return zip.GetEntry("[Content_Types].xml") is null && zip.GetEntry("mimetype") is null;
        }
        catch (InvalidDataException)
        {
            return false;
        }
    }

    public static void Unpack(MatrixSource source, string folder)
    {
        try
        {
            long written = 0;
            foreach ((string name, Stream content) in IsTar(source.Head) ? TarFiles(source) : ZipFiles(source))
            {
                using FileStream file = Create(folder, name);
                byte[] block = new byte[1 << 16];
                for (int read = content.Read(block); read > 0; read = content.Read(block))
                {
                    written += read;
                    Limits.Require(source.Path, written, Limits.DecompressedBytes, "bytes");
                    file.Write(block, 0, read);
                }
            }
        }
        catch (Exception exception) when (exception is InvalidDataException or IOException or FormatException)
        {
            throw InputException.In(
                source.Path,
                $"the archive could not be unpacked ({exception.Message.TrimEnd('.')})",
                "Download it again, or unpack it yourself and name the folder",
                exception
            );
        }
    }

    private static FileStream Create(string folder, string name)
    {
        string path = Path.GetFullPath(Path.Combine(folder, name.Replace('\\', '/')));
        if (!path.StartsWith(folder + Path.DirectorySeparatorChar, StringComparison.Ordinal))
        {
            throw new InvalidDataException($"{Phrase.Quote(name)} points outside it");
        }

        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        return new FileStream(path, FileMode.CreateNew);
    }

    private static IEnumerable<(string, Stream)> TarFiles(MatrixSource source)
    {
        using TarReader tar = new(new InputStream(source.Path));
        while (tar.GetNextEntry() is TarEntry entry)
        {
            if (entry.EntryType is TarEntryType.RegularFile or TarEntryType.V7RegularFile)
            {
                yield return (entry.Name, entry.DataStream ?? Stream.Null);
            }
        }
    }

    private static IEnumerable<(string, Stream)> ZipFiles(MatrixSource source)
    {
        using ZipArchive zip = new(InputStream.Seekable(source.Path)());
        foreach (ZipArchiveEntry entry in zip.Entries.Where(entry => entry.Name.Length > 0))
        {
            using Stream content = entry.Open();
            yield return (entry.FullName, content);
        }
    }
}
