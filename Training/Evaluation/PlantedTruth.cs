using System.Text.Json;
using Mssvae.Shared.Tables;

namespace Mssvae.Training.Evaluation;

/// <summary>One entry of planted.json.</summary>
internal sealed record PlantedProgram(string[] Groups, string[] Genes);

/// <summary>The file that says what was planted: programs by name, and "own:GROUP" is one group's own.</summary>
internal static class PlantedTruth
{
    public const string FileName = "planted.json";
    public const string OwnPrefix = "own:";

    public static bool IsOwn(string name) => name.StartsWith(OwnPrefix, StringComparison.Ordinal);

    public static void Write(string folder, Dictionary<string, PlantedProgram> programs) =>
        OutputFile.Write(Path.Combine(folder, FileName), stream =>
            JsonSerializer.Serialize(stream, programs, ModelManifest.Json)
        );

    public static Dictionary<string, PlantedProgram> Read(string folder)
    {
        string path = Path.Combine(folder, FileName);
        try
        {
            byte[] content = File.ReadAllBytes(path);
            return JsonSerializer.Deserialize<Dictionary<string, PlantedProgram>>(content, ModelManifest.Json)
                ?? throw new JsonException("it is empty");
        }
        catch (JsonException exception)
        {
            throw InputException.In(
                path,
                $"the file is damaged ({exception.Message.TrimEnd('.')})",
                "Write it again with `mssvae-train simulate planted`",
                exception
            );
        }
    }
}
