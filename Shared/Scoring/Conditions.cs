using Mssvae.Shared.Models;
using Mssvae.Shared.Samples;

namespace Mssvae.Shared.Scoring;

/// <summary>What a model is told of a sample besides its values.</summary>
/// <param name="Group">A position among the model's groups, or <see cref="Unknown"/>; likewise the batch.</param>
public readonly record struct Conditions(int Group, int Batch)
{
    public const int Unknown = -1;

    public static Conditions None => new(Unknown, Unknown);

    public bool HasGroup => Group != Unknown;

    public bool HasBatch => Batch != Unknown;

    /// <summary>As the graphs take them; null for an average sample.</summary>
    public float[]? Covariates { get; init; }

    public bool LacksCovariate { get; init; }

    /// <summary>How much of each group the decoder takes, in place of one. It then takes every program too.</summary>
    internal float[]? GroupShares { get; init; }

    /// <summary>Null where the group and the batch say which it is, as they do for the samples of a fit.</summary>
    internal Source? Source { get; init; }

    /// <param name="covariates">One for each of the model's.</param>
    public static Conditions Of(ModelManifest model, string? group, string? batch, IEnumerable<string?> covariates)
    {
        (float[] columns, bool areKnown) = Covariate.Encode(model.Covariates, covariates);
        return new Conditions(Find(model.Groups, group), Find(model.Batches, batch))
        {
            Covariates = columns,
            LacksCovariate = !areKnown,
        };
    }

    /// <summary>The extension that brought the sample's source; null if that is the first fit's.</summary>
    public ModelExtension? Extension(ModelManifest model) =>
        model.Extensions.ElementAtOrDefault(SourceIn(model, new Sources(model)).Generation - 1);

    internal Source SourceIn(ModelManifest model, Sources sources) =>
        Source ?? sources.Of(HasGroup ? model.Groups[Group] : null, HasBatch ? Batch : null);

    private static int Find(IReadOnlyList<string> levels, string? name) =>
        name is null ? Unknown : LabelSpelling.Find(levels, name);
}
