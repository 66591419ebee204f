using System.Text.Json;
using System.Text.Json.Serialization;
using Mssvae.Shared.Tables;
using Mssvae.Training.Findings;
using Mssvae.Training.Fitting;

namespace Mssvae.Training.Output;

/// <summary>
/// The content of run.json: what the report needs beyond the served files. It names samples, so serving never reads it.
/// </summary>
/// <param name="Fits">For a consensus, the number of fits behind it; else zero.</param>
internal sealed record RunRecord(
    string Command,
    RunIdentity Identity,
    IReadOnlyList<string> Notices,
    int[] GroupSizes,
    int Fits,
    IReadOnlyList<ElboPoint> History,
    IReadOnlyList<ProgramFacts> Programs
)
{
    public static JsonSerializerOptions Compact { get; } = new(ModelManifest.Json) { WriteIndented = false };

    /// <summary>For a consensus, the hashes of the fits behind it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<string>? FitHashes { get; init; }

    /// <summary>Folders of format 1 have none.</summary>
    public TraitFindings? Traits { get; init; }

    /// <summary>The symbols of each set of genes that only share reads.</summary>
    public IReadOnlyList<string[]> SharingReads { get; init; } = [];

    /// <summary>If so, the run had only the samples that it added.</summary>
    public bool IsExtension { get; init; }

    /// <summary>How many were scored, with those of no group.</summary>
    public int Samples
    {
        get => Math.Max(field, GroupSizes.Sum());
        init;
    }

    /// <summary>Runs of earlier releases adjusted their p-values over all columns together.</summary>
    public bool AdjustsByColumn { get; init; }

    /// <summary>That release measured stability and explained deviance in other ways.</summary>
    [JsonIgnore]
    public bool IsOfFirstRelease => !IsExtension && Programs.Any(facts => facts.DevianceShare is null);

    public static bool ExistsIn(string folder) => File.Exists(Path.Combine(folder, ModelFiles.Run));

    public static RunRecord Read(string folder)
    {
        string path = Path.Combine(folder, ModelFiles.Run);
        try
        {
            return JsonSerializer.Deserialize<RunRecord>(File.ReadAllBytes(path), Compact)
                ?? throw new JsonException("it is empty");
        }
        catch (Exception exception) when (exception is JsonException or IOException)
        {
            throw InputException.In(
                path,
                $"the file is missing or damaged ({exception.Message.TrimEnd('.')})",
                "Use the model folder as `mssvae-train fit` wrote it",
                exception
            );
        }
    }

    public void Write(string folder) =>
        OutputFile.Write(Path.Combine(folder, ModelFiles.Run), stream =>
            JsonSerializer.Serialize(stream, this, Compact)
        );
}
