using System.Security.Cryptography;

namespace Mssvae.Shared.Models;

/// <summary>The names of the files in a model folder.</summary>
public static class ModelFiles
{
    public const string Manifest = "model.json";
    public const string Encoder = "encoder.onnx";
    public const string Decoder = "decoder.onnx";
    public const string Loadings = "loadings.tsv";
    public const string Dispersions = "dispersions.tsv";
    public const string Members = "members.tsv";
    public const string Enrichment = "enrichment.tsv";
    public const string Programs = "programs.gmt";
    public const string Presence = "presence.tsv";
    public const string GeneNames = "gene_names.tsv";
    internal const string Slopes = "slopes.tsv";
    internal const string CurveSlopes = "slopes.onnx";
    internal const string Score = "score.onnx";
    internal const string Scales = "scales.tsv";
    internal const string Weights = "weights.safetensors";
    internal const string Signatures = "signatures.tsv";
    internal const string Percentiles = "percentiles.tsv";
    internal const string Effects = "effects.tsv";
    internal const string Predictors = "predictors.safetensors";

    public const string Embeddings = "embeddings.tsv";
    internal const string ParentEmbeddings = "parent_embeddings.tsv";
    internal const string Subjects = "subjects.tsv";
    public const string Report = "report.html";
    public const string Tables = "tables";

    /// <summary>An operator's samples, in a model's folder or above it.</summary>
    internal const string Controls = "mssvae-controls.tsv";
    public const string Run = "run.json";
    public const string AnnData = "results.h5ad";
    public const string Consensus = "consensus.tsv";
    public const string Associations = "associations.tsv";

    /// <summary>The files that model.json hashes. None holds per-sample data.</summary>
    public static IReadOnlyList<string> Served { get; } =
    [
        Encoder,
        Decoder,
        Loadings,
        Dispersions,
        Members,
        Enrichment,
        Programs,
        Presence,
        GeneNames,
        Slopes,
        CurveSlopes,
        Score,
        Scales,
        Weights,
        Signatures,
        Percentiles,
        Effects,
        Predictors,
    ];

    /// <summary>All else that a fit may write.</summary>
    public static IReadOnlyList<string> Unserved { get; } =
    [Manifest, Embeddings, Report, Tables, Run, AnnData, Consensus, Associations, ParentEmbeddings, Subjects];

    public static string Sha256(string path, Notices? notices = null)
    {
        using FileStream file = File.OpenRead(path);
        using IncrementalHash hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        byte[] block = new byte[1 << 16];
        for (int read = file.Read(block); read > 0; read = file.Read(block))
        {
            hash.AppendData(block, 0, read);
            notices?.Progress("Taking the input's checksum", file.Position, file.Length);
        }

        return Convert.ToHexStringLower(hash.GetHashAndReset());
    }

    public static string Sha256(ReadOnlySpan<byte> content) => Convert.ToHexStringLower(SHA256.HashData(content));
}
