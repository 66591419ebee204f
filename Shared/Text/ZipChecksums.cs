using System.IO.Compression;
using System.IO.Hashing;

namespace Mssvae.Shared.Text;

/// <summary>.NET's zip reader does not compare checksums, and damaged data often still inflates.</summary>
internal static class ZipChecksums
{
    public static void Require(ZipArchive zip, string path)
    {
        long unpacked = 0;
        foreach (ZipArchiveEntry entry in zip.Entries)
        {
            unpacked += Math.Min(entry.Length, Limits.DecompressedBytes + 1);
            Limits.Require(path, unpacked, Limits.DecompressedBytes, "bytes");
            Crc32 checksum = new();
            using Stream content = entry.Open();
            checksum.Append(content);
            if (checksum.GetCurrentHashAsUInt32() != entry.Crc32)
            {
                throw InputException.In(
                    path,
                    $"the file is damaged: {Phrase.Quote(entry.FullName)} does not match its checksum",
                    "Copy or download it again"
                );
            }
        }
    }
}
