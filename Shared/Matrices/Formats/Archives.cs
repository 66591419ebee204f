using System.Formats.Tar;
using System.IO.Compression;
using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>
/// Unpacks the plain files of an archive into one scratch file, which no way of ending leaves behind. Links are left
/// out and named.
/// </summary>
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

    /// <summary>How to open each file, by its path within the archive.</summary>
    public static Dictionary<string, Func<Stream>> Unpack(MatrixSource source)
    {
        try
        {
            ScratchFile scratch = new("the unpacked archive");
            Dictionary<string, Func<Stream>> files = [];
            byte[] block = new byte[1 << 16];
            long written = 0;
            List<string> links = [];
            foreach (
                (string name, Stream content) in IsTar(source.Head) ? TarFiles(source, links) : ZipFiles(source, links)
            )
            {
                long start = written;
                for (int read = content.Read(block); read > 0; read = content.Read(block))
                {
                    written += read;
                    Limits.Require(source.Path, written, Limits.DecompressedBytes, "bytes");
                    scratch.Append<byte>(block.AsSpan(0, read));
                }

                long length = written - start;
                if (!files.TryAdd(Inside(name), () => new BufferedStream(new ScratchStream(scratch, start, length))))
                {
                    throw new InvalidDataException($"it has {Phrase.Quote(name)} twice");
                }
            }

            if (links.Count > 0)
            {
                source.Notices.Warn(
                    $"{source.Path}: left out {Phrase.Count(links.Count, "link")}, with any sample that it stands for: {Phrase.List(links)}. Pack the files themselves, as `tar -ch --hard-dereference` does."
                );
            }

            return files;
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

    private static string Inside(string name)
    {
        string[] parts = [.. name.Split('/', '\\').Where(part => part is not ("" or "."))];
        return parts.Length == 0 || parts.Contains("..") || Path.IsPathRooted(name)
            ? throw new InvalidDataException($"{Phrase.Quote(name)} points outside it")
            : Path.Combine(parts);
    }

    private static IEnumerable<(string, Stream)> TarFiles(MatrixSource source, List<string> links)
    {
        using InputStream stream = new(source.Path);
        using TarReader tar = new(stream, leaveOpen: true);
        while (tar.GetNextEntry() is TarEntry entry)
        {
            if (entry.EntryType is TarEntryType.RegularFile or TarEntryType.V7RegularFile)
            {
                yield return (entry.Name, entry.DataStream ?? Stream.Null);
            }
            else if (entry.EntryType is TarEntryType.SymbolicLink or TarEntryType.HardLink)
            {
                links.Add(entry.Name);
            }
        }

        // The checksum of gzip comes after the archive's end.
        stream.CopyTo(Stream.Null);
    }

    private static IEnumerable<(string, Stream)> ZipFiles(MatrixSource source, List<string> links)
    {
        using ZipArchive zip = new(InputStream.Seekable(source.Path)());
        ZipChecksums.Require(zip, source.Path);
        foreach (ZipArchiveEntry entry in zip.Entries.Where(entry => entry.Name.Length > 0))
        {
            // The upper half has the Unix mode, whose first digit is A for a link.
            if (entry.ExternalAttributes >>> 28 == 0xA)
            {
                links.Add(entry.FullName);
                continue;
            }

            using Stream content = entry.Open();
            yield return (entry.FullName, content);
        }
    }
}
