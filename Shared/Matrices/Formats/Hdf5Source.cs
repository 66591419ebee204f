using Mssvae.Shared.Hdf5;
using Mssvae.Shared.Text;
using PureHDF;
using PureHDF.Filters;

namespace Mssvae.Shared.Matrices;

/// <summary>
/// An HDF5 file that can be opened again for each pass, with the library's failures turned into messages.
/// </summary>
internal sealed class Hdf5Source(string path)
{
    private readonly Func<Stream> _open = InputStream.Seekable(path);

    static Hdf5Source() => H5Filter.Register(new LzfFilter());

    public string Path => path;

    public T Read<T>(Func<IH5Group, T> read) =>
        Guarded(() =>
        {
            using OpenHdf5 file = new(_open);
            return read(file.Root);
        });

    /// <summary>Keeps the file open for as long as each enumeration runs.</summary>
    public IEnumerable<T> Stream<T>(Func<IH5Group, IEnumerable<T>> read)
    {
        using OpenHdf5 file = Guarded(() => new OpenHdf5(_open));
        using IEnumerator<T> items = Guarded(() => read(file.Root).GetEnumerator());
        while (Guarded(items.MoveNext))
        {
            yield return items.Current;
        }
    }

    // The library reports damage with whatever exception its parser happens to meet.
    private T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception exception) when (exception is not InputException)
        {
            throw InputException.In(
                path,
                $"the HDF5 file is damaged or uses an unsupported feature ({exception.GetBaseException().Message})",
                "Copy it again, or write it anew with gzip or no compression",
                exception
            );
        }
    }
}
