namespace Mssvae.Shared.Text;

internal enum Container
{
    Text,
    Hdf5,
    Workbook,
}

/// <summary>Tells what kind of file this is by its first bytes, after one round of gzip is undone.</summary>
internal static class Containers
{
    public static Container Identify(string path)
    {
        byte[] head = InputStream.Head(path, 8);
        if (head.Length == 0)
        {
            throw InputException.In(path, "the file is empty", "Export or download it again");
        }

        if (IsCompressed(head))
        {
            throw InputException.In(
                path,
                "this is compressed twice, or with bzip2, xz or zstd",
                "Decompress it; only gzip is read directly"
            );
        }

        if (IsRData(head))
        {
            throw InputException.In(path, "this is an R data file", "Export the matrix with write.table, or as .h5ad");
        }

        if (head.AsSpan().StartsWith("PAR1\x15"u8) || head.AsSpan().StartsWith("ARROW1\0"u8))
        {
            throw InputException.In(
                path,
                "this is a Parquet or Arrow file, which is not read",
                "Convert it, as with pandas.read_parquet(path).to_csv('table.tsv', sep='\\t')"
            );
        }

        if (IsHdf5(head))
        {
            return Container.Hdf5;
        }

        return IsWorkbook(head) ? Container.Workbook : Container.Text;
    }

    public static bool IsHdf5(byte[] head) => head is [0x89, (byte)'H', (byte)'D', (byte)'F', ..];

    private static bool IsWorkbook(byte[] head)
    {
        bool xlsx = head is [(byte)'P', (byte)'K', 3, 4, ..];
        bool xls = head is [0xd0, 0xcf, 0x11, 0xe0, ..];
        return xlsx || xls;
    }

    private static bool IsCompressed(byte[] head)
    {
        bool bzip2 = head is [(byte)'B', (byte)'Z', (byte)'h', _, 0x31, ..];
        bool xz = head is [0xfd, (byte)'7', (byte)'z', ..];
        bool zstd = head is [0x28, 0xb5, 0x2f, 0xfd, ..];
        bool gzip = head is [0x1f, 0x8b, ..];
        return bzip2 || xz || zstd || gzip;
    }

    private static bool IsRData(byte[] head)
    {
        bool rds = head is [(byte)'X', (byte)'\n', 0, 0, ..];
        bool workspace = head is [(byte)'R', (byte)'D', (byte)'X', _, (byte)'\n', ..];
        return rds || workspace;
    }
}
