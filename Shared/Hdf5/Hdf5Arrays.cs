using System.Numerics;
using System.Numerics.Tensors;
using Mssvae.Shared.Text;
using PureHDF;

namespace Mssvae.Shared.Hdf5;

/// <summary>
/// Reads data sets whatever their stored type. The library converts nothing, and would return the bits as they are.
/// </summary>
internal static class Hdf5Arrays
{
    public static long Length(this IH5Dataset dataset) => checked((long)dataset.Space.Dimensions[0]);

    public static bool HoldsText(this IH5Dataset dataset) =>
        dataset.Type.Class is H5DataTypeClass.String or H5DataTypeClass.VariableLength;

    public static string? TextAttribute(this IH5Object item, string name) =>
        item.AttributeExists(name) ? item.Attribute(name).Read<string>() : null;

    public static string[] Text(this IH5Dataset dataset, string path)
    {
        string place = $"{path}, {dataset.Name}";
        Limits.Require(place, dataset.Length(), Limits.Samples, "names");
        Limits.Require(place, dataset.Type.Size, Limits.NameCharacters, "characters in a name");
        if (dataset.Length() == 0)
        {
            return [];
        }

        if (dataset.HoldsText())
        {
            return
            [
                .. OpenHdf5.Values<string>(dataset, selection: null, (int)dataset.Length()).Select(text => text ?? ""),
            ];
        }

        bool isEnumerated = dataset.Type.Class == H5DataTypeClass.Enumerated;
        return [.. dataset.Numbers<double>().Select(number => AsText(number, isEnumerated))];
    }

    public static string[] Names(this IH5Dataset dataset, string path) =>
        [.. dataset.Text(path).Select(text => NameSpelling.Checked(text, path))];

    /// <summary>A range of rows, or all of them, flattened.</summary>
    public static T[] Numbers<T>(this IH5Dataset dataset, long start = 0, long? count = null)
        where T : unmanaged, INumber<T>
    {
        ulong[] shape = [(ulong)(count ?? dataset.Length()), .. dataset.Space.Dimensions[1..]];
        int cells = checked((int)shape.Aggregate((product, size) => checked(product * size)));
        if (cells == 0)
        {
            return [];
        }

        T[] Read<TStored>()
            where TStored : unmanaged, INumber<TStored> =>
            Converted<TStored, T>(OpenHdf5.Numbers<TStored>(dataset, start, shape, cells));

        IH5DataType type = dataset.Type;
        bool signed = type.Class == H5DataTypeClass.FixedPoint && type.FixedPoint.IsSigned;
        return (type.Class, type.Size) switch
        {
            (H5DataTypeClass.FloatingPoint, 2) => Read<Half>(),
            (H5DataTypeClass.FloatingPoint, 4) => Read<float>(),
            (H5DataTypeClass.FloatingPoint, 8) => Read<double>(),
            (H5DataTypeClass.FixedPoint or H5DataTypeClass.Enumerated, 1) => signed ? Read<sbyte>() : Read<byte>(),
            (H5DataTypeClass.FixedPoint, 2) => signed ? Read<short>() : Read<ushort>(),
            (H5DataTypeClass.FixedPoint, 4) => signed ? Read<int>() : Read<uint>(),
            (H5DataTypeClass.FixedPoint, 8) => signed ? Read<long>() : Read<ulong>(),
            _ => throw new InvalidDataException(
                $"{dataset.Name} holds {type.Class} values of {type.Size} bytes, not numbers"
            ),
        };
    }

    private static T[] Converted<TStored, T>(TStored[] stored)
        where TStored : unmanaged, INumber<TStored>
        where T : unmanaged, INumber<T>
    {
        if (typeof(TStored) == typeof(T))
        {
            return (T[])(object)stored;
        }

        T[] converted = new T[stored.Length];
        TensorPrimitives.ConvertChecked<TStored, T>(stored, converted);
        return converted;
    }

    private static string AsText(double number, bool isEnumerated)
    {
        if (double.IsNaN(number))
        {
            return "";
        }

        // h5py stores a boolean as an enumeration of 0 and 1.
        if (isEnumerated && number <= 1)
        {
            return number == 1 ? "True" : "False";
        }

        return $"{number}";
    }
}
