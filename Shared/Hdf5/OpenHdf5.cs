using System.Reflection;
using System.Runtime.CompilerServices;
using PureHDF;
using PureHDF.Selections;
using PureHDF.VOL.Native;

namespace Mssvae.Shared.Hdf5;

/// <summary>An open file, whose chunked data sets are read through <see cref="ChunkReader"/>.</summary>
internal sealed class OpenHdf5 : IDisposable
{
    private static readonly ConditionalWeakTable<NativeFile, OpenHdf5> ByFile = [];

    private readonly Stream _stream;
    private readonly Dictionary<ulong, ChunkReader> _readers = [];

    public OpenHdf5(Func<Stream> open)
    {
        Root = H5File.Open(open());
        _stream = open();
        ByFile.Add(Root, this);
    }

    public NativeFile Root { get; }

    /// <summary>Whole rows, from the given one on, as they are stored.</summary>
    /// <param name="shape">The number of rows, then the data set's other dimensions.</param>
    public static T[] Numbers<T>(IH5Dataset dataset, long start, ulong[] shape, int count)
        where T : struct
    {
        if (ReaderOf(dataset) is { ReadsRows: true } reader)
        {
            T[] values = GC.AllocateUninitializedArray<T>(count);
            reader.CopyRows<T>(start, values);
            return values;
        }

        ulong[] corner = new ulong[shape.Length];
        corner[0] = (ulong)start;
        return Values<T>(dataset, new HyperslabSelection(shape.Length, corner, shape), count);
    }

    public static T[] Values<T>(IH5Dataset dataset, Selection? selection, int count) =>
        ReaderOf(dataset) is { } reader
            ? ((NativeDataset)dataset).Read<T[]>(
                new H5DatasetAccess(ChunkCache: reader),
                selection,
                memoryDims: [(ulong)count]
            )
            : dataset.Read<T[]>(selection, memoryDims: [(ulong)count]);

    public void Dispose()
    {
        Root.Dispose();
        _stream.Dispose();
    }

    /// <summary>Null for a data set that is not in chunks.</summary>
    private static ChunkReader? ReaderOf(IH5Dataset dataset)
    {
        if (dataset is not NativeDataset { Layout.Class: H5DataLayoutClass.Chunked } chunked)
        {
            return null;
        }

        object reference = Hidden<object>(chunked, "Reference");
        OpenHdf5 file = ByFile.GetValue(Hidden<NativeFile>(reference, "File"), _ =>
            throw new InvalidDataException("it links to another file")
        );
        return file.ReaderOf(chunked, address: Hidden<ulong>(reference, "Value"));
    }

    // PureHDF does not publish where a data set lies.
    private static T Hidden<T>(object owner, string property) =>
        (T)
            owner
                .GetType()
                .GetProperty(property, BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic)!
                .GetValue(owner)!;

    private ChunkReader ReaderOf(NativeDataset dataset, ulong address)
    {
        if (!_readers.TryGetValue(address, out ChunkReader? reader))
        {
            reader = _readers[address] = new ChunkReader(new Hdf5Bytes(_stream), dataset, (long)address);
        }

        return reader;
    }
}
