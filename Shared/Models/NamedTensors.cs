using System.Buffers.Binary;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Mssvae.Shared.Models;

/// <summary>
/// A model's numbers as float32 matrices by name, in the safetensors format: the length of a JSON header, that header,
/// and the cells. A vector is a matrix of one row.
/// </summary>
internal sealed class NamedTensors
{
    private const string Float32 = "F32";

    private readonly SortedDictionary<string, Matrix<float>> _tensors = new(StringComparer.Ordinal);

    public Matrix<float> this[string name]
    {
        get =>
            _tensors.TryGetValue(name, out Matrix<float> tensor)
                ? tensor
                : throw new InvalidDataException($"it has no tensor {Phrase.Quote(name)}");
        set => _tensors[name] = value;
    }

    public bool AreFinite =>
        _tensors.Values.All(tensor => TensorPrimitives.IsFiniteAll<float>(tensor.Cells) || tensor.Cells.IsEmpty);

    public static NamedTensors Parse(byte[] content)
    {
        int headerLength = checked((int)BinaryPrimitives.ReadUInt64LittleEndian(content));
        ReadOnlySpan<byte> cells = content.AsSpan(sizeof(ulong) + headerLength);
        using JsonDocument header = JsonDocument.Parse(content.AsMemory(sizeof(ulong), headerLength));
        NamedTensors tensors = new();
        foreach (JsonProperty entry in header.RootElement.EnumerateObject())
        {
            JsonElement shape = entry.Value.GetProperty("shape");
            (int rows, int columns) = (shape[0].GetInt32(), shape[1].GetInt32());
            int start = entry.Value.GetProperty("data_offsets")[0].GetInt32();
            ReadOnlySpan<byte> bytes = cells.Slice(start, checked(rows * columns * sizeof(float)));
            tensors[entry.Name] = new Matrix<float>([.. MemoryMarshal.Cast<byte, float>(bytes)], rows, columns);
        }

        return tensors;
    }

    public bool Has(string name) => _tensors.ContainsKey(name);

    public float[] Vector(string name) => [.. this[name].Cells];

    public void SetVector(string name, float[] cells) => this[name] = new Matrix<float>(cells, 1, cells.Length);

    public void Write(Stream stream)
    {
        JsonObject header = [];
        long start = 0;
        foreach ((string name, Matrix<float> tensor) in _tensors)
        {
            long end = start + ((long)tensor.Cells.Length * sizeof(float));
            header[name] = new JsonObject
            {
                ["dtype"] = Float32,
                ["shape"] = new JsonArray(tensor.Rows, tensor.Columns),
                ["data_offsets"] = new JsonArray(start, end),
            };
            start = end;
        }

        // Spaces after the header keep the cells aligned, for readers that map the file.
        string text = header.ToJsonString();
        byte[] padded = Encoding.UTF8.GetBytes(
            text.PadRight(text.Length + sizeof(ulong) - (text.Length % sizeof(ulong)))
        );
        stream.Write(BitConverter.GetBytes((ulong)padded.Length));
        stream.Write(padded);
        foreach (Matrix<float> tensor in _tensors.Values)
        {
            stream.Write(MemoryMarshal.AsBytes(tensor.Cells));
        }
    }
}
