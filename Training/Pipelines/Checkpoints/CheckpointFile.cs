using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using Mssvae.Shared.Tables;

namespace Mssvae.Training.Pipelines;

/// <summary>A checkpoint as any release wrote it.</summary>
/// <param name="Body">The model's tensors, those of its best evaluation, and Adam's state.</param>
internal sealed record StoredCheckpoint(string Path, CheckpointHeader Header, byte[] Body);

/// <summary>
/// A checkpoint's bytes: a JSON header, each tensor after its length, Adam's state, and a SHA-256 of all that.
/// </summary>
internal static class CheckpointFile
{
    /// <summary>Format 3 brought the overall level, which an earlier release would pass over.</summary>
    public const int CurrentFormat = 3;
    public const string StartAfresh = "Start afresh with --force in place of --resume";

    // What was not measured is NaN.
    private static readonly JsonSerializerOptions Json = new()
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    };

    public static void Write(string path, CheckpointHeader header, IEnumerable<float[]> tensors, byte[] optimizer) =>
        OutputFile.Write(path, file =>
        {
            using (BinaryWriter writer = new(file, Encoding.UTF8, leaveOpen: true))
            {
                writer.Write(JsonSerializer.Serialize(header, Json));
                foreach (float[] values in tensors)
                {
                    writer.Write(values.Length);
                    writer.Write(MemoryMarshal.AsBytes<float>(values));
                }

                writer.Write(optimizer);
            }

            file.Position = 0;
            file.Write(SHA256.HashData(file));
        });

    public static StoredCheckpoint Read(string path)
    {
        byte[] content = File.ReadAllBytes(path);
        int length = content.Length - SHA256.HashSizeInBytes;
        if (length <= 0 || !SHA256.HashData(content.AsSpan(0, length)).AsSpan().SequenceEqual(content.AsSpan(length)))
        {
            throw InputException.In(path, "the checkpoint is damaged", StartAfresh);
        }

        using BinaryReader reader = new(new MemoryStream(content));
        CheckpointHeader header = ParseHeader(reader.ReadString(), path);
        return new StoredCheckpoint(path, header, content[(int)reader.BaseStream.Position..length]);
    }

    public static float[] ReadFloats(BinaryReader reader)
    {
        float[] values = new float[reader.ReadInt32()];
        reader.BaseStream.ReadExactly(MemoryMarshal.AsBytes(values.AsSpan()));
        return values;
    }

    private static CheckpointHeader ParseHeader(string text, string path)
    {
        using JsonDocument json = JsonDocument.Parse(text);
        int format = json.RootElement.GetProperty(nameof(CheckpointHeader.Format)).GetInt32();
        if (format > CurrentFormat)
        {
            throw InputException.In(
                path,
                $"the checkpoint has format {format}, and this release reads formats up to {CurrentFormat}",
                "Install a newer release"
            );
        }

        return json.Deserialize<CheckpointHeader>(Json)!;
    }
}
