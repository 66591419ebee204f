using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>A kind of file or folder. To add one, implement this and list it in <see cref="MatrixReader"/>.</summary>
internal interface IMatrixFormat
{
    bool Holds(MatrixSource source);

    /// <summary>One matrix, or several for a folder or an archive of them.</summary>
    IReadOnlyList<ExpressionMatrix> Read(MatrixSource source);
}

/// <summary>A path to read, with what the user said about it.</summary>
internal sealed class MatrixSource(string path, ReadOptions options, Notices notices)
{
    // A tar archive has its signature in its first block.
    private const int HeadBytes = 512;

    public string Path => path;

    public ReadOptions Options => options;

    public Notices Notices => notices;

    public bool IsFolder { get; } = InputFiles.IsFolder(path);

    /// <summary>The first bytes, after gzip is undone; none for a folder.</summary>
    public byte[] Head => field ??= IsFolder ? [] : InputStream.Head(path, HeadBytes);

    public MatrixSource At(string other) => new(other, options, notices);

    /// <inheritdoc cref="InputFiles.In"/>
    public string[] Files(int depth) => IsFolder ? InputFiles.In(path, depth) : [];
}
