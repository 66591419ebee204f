using System.Numerics;
using System.Numerics.Tensors;
using Mssvae.Shared.Text;
using PureHDF;
using PureHDF.Selections;

namespace Mssvae.Shared.Hdf5;

/// <summary>Reads data sets whatever their stored type. The library converts nothing, and would return the bits as they are.</summary>
internal static class Hdf5Arrays
{
    public static long Length(this IH5Dataset dataset) => checked((long)dataset.Space.Dimensions[0]);

    public static bool HoldsText(this IH5Dataset dataset) =>
        dataset.Type.Class is H5DataTypeClass.String or H5DataTypeClass.VariableLength;

    public static string? TextAttribute(this IH5Object item, string name) =>
        item.AttributeExists(name) ? item.Attribute(name).Read<string>() : null;

    public static string[] Text(this IH5Dataset dataset, string path)
    {
        Limits.Require($"{path}, {dataset.Name}", dataset.Length(), Limits.Samples, "names");
        Limits.Require($"{path}, {dataset.Name}", dataset.Type.Size, Limits.NameCharacters, "characters in a name");
        return dataset.Length() == 0 ? []
            : dataset.HoldsText() ? [.. dataset.Read<string[]>().Select(text => text ?? "")]
            :
            [
                .. dataset
                    .Numbers<double>()
                    .Select(number =>
                        double.IsNaN(number) ? ""
                        : dataset.Type.Class == H5DataTypeClass.Enumerated && number <= 1 ? $"{number == 1}"
                        : $"{number}"
                    ),
            ];
    }

    public static string[] Names(this IH5Dataset dataset, string path) =>
        [.. dataset.Text(path).Select(text => RowReader.Name(text, path))];

    /// <summary>A range of rows, or all of them, flattened.</summary>
    public static T[] Numbers<T>(this IH5Dataset dataset, long start = 0, long? count = null)
        where T : unmanaged, INumber<T>
    {
        ulong[] shape = [(ulong)(count ?? dataset.Length()), .. dataset.Space.Dimensions[1..]];
        int cells = checked((int)shape.Aggregate((a, b) => checked(a * b)));
        T[] Read<TStored>()
            where TStored : unmanaged, INumber<TStored>
        {
            TStored[] stored = dataset.Read<TStored[]>(
                new HyperslabSelection(shape.Length, [(ulong)start, .. new ulong[shape.Length - 1]], shape),
                memoryDims: [(ulong)cells]
            );
            if (typeof(TStored) == typeof(T))
            {
                return (T[])(object)stored;
            }

            T[] converted = new T[cells];
            TensorPrimitives.ConvertChecked<TStored, T>(stored, converted);
            return converted;
        }

        IH5DataType type = dataset.Type;
        bool signed = type.Class == H5DataTypeClass.FixedPoint && type.FixedPoint.IsSigned;
        return cells == 0
            ? []
            : (type.Class, type.Size) switch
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
}
