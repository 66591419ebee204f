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

    private static int Find(IReadOnlyList<string> levels, string? name)
    {
        if (name is null)
        {
            return Unknown;
        }

        string wanted = name.Trim();
        for (int level = 0; level < levels.Count; level++)
        {
            if (levels[level].Equals(wanted, StringComparison.OrdinalIgnoreCase))
            {
                return level;
            }
        }

        return Unknown;
    }
}
