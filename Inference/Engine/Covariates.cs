using Mssvae.Shared.Samples;

namespace Mssvae.Inference.Engine;

/// <summary>A position among the model's groups and among its batches, or <see cref="Unknown"/>.</summary>
internal readonly record struct Covariates(int Group, int Batch)
{
    public const int Unknown = -1;

    public static Covariates None => new(Unknown, Unknown);

    public bool HasGroup => Group != Unknown;

    public bool HasBatch => Batch != Unknown;

    public static Covariates Of(SampleInput sample, ModelManifest manifest) =>
        new(Find(manifest.Groups, sample.Group), Find(manifest.Batches, sample.Batch));

    private static int Find(IReadOnlyList<string> levels, string? name) =>
        name is null ? Unknown : LabelSpelling.Find(levels, name);
}
