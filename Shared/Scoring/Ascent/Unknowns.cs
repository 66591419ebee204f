using Mssvae.Shared.Models;

namespace Mssvae.Shared.Scoring;

/// <summary>
/// What is estimated for a sample, in this order: each program's score, each group's share in its genes' levels, and
/// the log of its library size. An extension has more of them, and more genes, than the model that it grew from.
/// </summary>
internal sealed record Unknowns(int Programs, int Groups, int Genes)
{
    public int Library => Programs + Groups;

    public int Count => Library + 1;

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
