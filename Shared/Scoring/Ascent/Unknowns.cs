using System.Runtime.CompilerServices;
using Mssvae.Shared.Models;

namespace Mssvae.Shared.Scoring;

/// <summary>
/// What is estimated for a sample, in this order: each program's score, each group's share in its genes' levels, and
/// its overall level, which for counts is the log of the library size. An extension has more of them, and more genes,
/// than the model that it grew from.
/// </summary>
internal sealed record Unknowns(int Programs, int Groups, int Genes)
{
    /// <summary>Holds the shares' sum at one, as good as a constraint would.</summary>
    public const double PrecisionOfSum = 1e4;

    // As good as no prior.
    private const double PrecisionOfLevel = 1e-6;

    public int Level => Programs + Groups;

    public int Count => Level + 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsShare(int unknown) => unknown >= Programs && unknown < Level;

    /// <summary>Of the prior: a score is standard normal, and a share varies as that of a random group does.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double OwnPrecision(int unknown)
    {
        if (IsShare(unknown))
        {
            return Groups;
        }

        return unknown == Level ? PrecisionOfLevel : 1;
    }

    /// <summary>Those of the first fit, then those after each extension.</summary>
    public static Unknowns[] OfEachGeneration(ModelManifest model, int genes)
    {
        List<Unknowns> generations = [new(model.Programs.Count, model.Groups.Count, genes)];
        foreach (ModelExtension added in model.Extensions.Reverse())
        {
            Unknowns after = generations[0];
            generations.Insert(
                0,
                new(
                    after.Programs - model.Programs.Count(added.Brought),
                    after.Groups - added.Groups.Count,
                    added.GenesBefore
                )
            );
        }

        return [.. generations];
    }
}
