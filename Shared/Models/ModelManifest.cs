using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using Mssvae.Shared.Likelihoods;

namespace Mssvae.Shared.Models;

/// <summary>The content of model.json.</summary>
public sealed record ModelManifest
{
    /// <summary>
    /// Format 2 brought covariates and extensions, format 3 scores by the likelihood, and format 4 named tensors.
    /// </summary>
    public const int CurrentFormat = 4;

    /// <summary>Stands where a group's name would for a program that all groups have.</summary>
    public const string SharedOwner = "shared";

    public static JsonSerializerOptions Json { get; } =
        new(JsonSerializerDefaults.Web)
        {
            WriteIndented = true,
            NewLine = "\n",
            Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
            RespectNullableAnnotations = true,
            RespectRequiredConstructorParameters = true,
            Converters = { new JsonStringEnumConverter(JsonNamingPolicy.KebabCaseLower, allowIntegerValues: false) },
        };

    public static string ThisProductVersion { get; } = typeof(ModelManifest).Assembly.GetName().Version!.ToString(3);

    public required int FormatVersion { get; init; }

    public required string ProductVersion { get; init; }

    public required Likelihood Likelihood { get; init; }

    public required ValueTransform Transform { get; init; }

    public required IReadOnlyList<string> Groups { get; init; }

    public required IReadOnlyList<string> Batches { get; init; }

    /// <summary>The column that gave the groups. Null if none did, and in models of format 1.</summary>
    public string? GroupColumn { get; init; }

    public string? BatchColumn { get; init; }

    public string? SubjectColumn { get; init; }

    /// <summary>In the order of the graphs' columns.</summary>
    public IReadOnlyList<Covariate> Covariates { get; init; } = [];

    /// <summary>The oldest first.</summary>
    public IReadOnlyList<ModelExtension> Extensions { get; init; } = [];

    /// <summary>Set if the training values were logged counts, which were undone.</summary>
    public double? LogBase { get; init; }

    /// <summary>In the order of the graphs' factor axis.</summary>
    public required IReadOnlyList<ProgramSummary> Programs { get; init; }

    public required FitSummary Fit { get; init; }

    public required QualityReference Quality { get; init; }

    public required int Seed { get; init; }

    /// <summary>For the record only: serving reads none of it.</summary>
    public required JsonElement Settings { get; init; }

    public required IReadOnlyList<InputFile> Inputs { get; init; }

    /// <summary>The SHA-256 of each file that serving needs, by name.</summary>
    public required IReadOnlyDictionary<string, string> Files { get; init; }

    /// <summary>Whether a zero stands for a value that was not measured.</summary>
    [JsonInclude]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal bool ZerosAreMissing { get; init; }

    /// <summary>The studies that keep a scale of their own; null if there is none.</summary>
    [JsonInclude]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    internal IReadOnlyList<StudySummary>? Studies { get; init; }

    /// <summary>One for each group; null if there is one group, and before format 4.</summary>
    [JsonInclude]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    internal IReadOnlyList<GroupSignature>? Signatures { get; init; }

    /// <summary>Null until `learn` adds one.</summary>
    [JsonInclude]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    internal IReadOnlyList<PredictorSummary>? Predictors { get; init; }

    /// <summary>The models of earlier formats take their encoder's word.</summary>
    internal bool ScoresByLikelihood => FormatVersion >= 3;

    /// <summary>The models of earlier formats have only their graphs.</summary>
    internal bool HasTensors => FormatVersion >= 4;

    internal bool HasShares => ScoresByLikelihood && Groups.Count > 1;

    internal Family Family => Likelihood.Family(Transform);

    /// <summary>
    /// How many of the model's genes the first fit had. They come first, and they alone judge a sample.
    /// </summary>
    public int CoreGenes(int genes) => Extensions.Count == 0 ? genes : Extensions[0].GenesBefore;
}

/// <param name="Owner">A group, or <see cref="ModelManifest.SharedOwner"/>.</param>
/// <param name="Size">The number of member genes.</param>
/// <param name="Stability">From 0 to 1; null if it was not measured.</param>
public sealed record ProgramSummary(string Name, string Owner, int Size, string Label = "", double? Stability = null)
{
    [JsonIgnore]
    public bool IsShared => Owner == ModelManifest.SharedOwner;

    /// <summary>The symbols of the members that earned the label. Empty where the label is the top genes.</summary>
    [JsonInclude]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    internal IReadOnlyList<string>? LabelGenes { get; init; }

    /// <summary>Set for a shared program that an extension found: only these groups get a score on it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<string>? ScoredGroups { get; init; }

    /// <summary>Per group, the factor's mean in training. Models of format 1 lack them.</summary>
    public IReadOnlyList<double?>? GroupMeans { get; init; }

    /// <summary>The lowest and the highest score in training, to a tenth. Null before format 4.</summary>
    [JsonInclude]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    internal double[]? Range { get; init; }

    /// <summary>What its fit's checks warned of, for the reports of later models. Null for nothing, and before format 4.</summary>
    [JsonInclude]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    internal IReadOnlyList<string>? Cautions { get; init; }

    /// <summary>Whether the samples of a group, or those with none, get a score on it.</summary>
    public bool Reaches(string? group) => IsShared ? ScoredGroups?.Contains(group) ?? true : Owner == group;
}

/// <param name="Name">The file's name without its folder.</param>
public sealed record InputFile(string Name, string Sha256);
