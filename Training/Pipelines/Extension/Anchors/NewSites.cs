using Mssvae.Shared.Samples;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Pipelines;

/// <summary>Labels a study as the sites that it is: with a batch for every sample, and with no group invented.</summary>
internal static class NewSites
{
    /// <param name="isAnchored">If so, a study with no batches is one site, named after its file.</param>
    public static InputCohort Labelled(InputCohort input, StoredModel parent, bool isAnchored)
    {
        Cohort cohort = input.Cohort;
        cohort = cohort.Subjects?.Levels.Count == 1 ? cohort with { Subjects = null } : cohort;
        if (isAnchored && cohort.Batches.Levels.Count == 0)
        {
            cohort = AsOneSite(cohort, SeveralMatrices.Studies(input.Matrices)[0].Name, parent);
        }

        if (cohort.Batches.Levels.Count == 0 || !(parent.Manifest.HasTensors || isAnchored))
        {
            return input with { Cohort = cohort };
        }

        // With no column, several files are each a new group, as in a fit, unless they are anchored.
        bool isBlind = input.GroupColumn is null && (isAnchored || cohort.Groups.Levels.Count == 1);
        string none = parent.Manifest.Groups is [string only] ? only : Labels.NoGroup;
        return input with
        {
            Cohort = cohort with
            {
                Groups = Labels.From([.. cohort.Groups.Values().Select(group => isBlind ? none : group ?? none)]),
            },
        };
    }

    public static Cohort AsOneSite(Cohort cohort, string name, StoredModel parent) =>
        LabelSpelling.Find(parent.Sources.Names, name) >= 0
            ? AsOneSite(cohort, $"{name}+", parent)
            : cohort with
            {
                Batches = Labels.From([.. cohort.Samples.Select(_ => name)]),
            };

    /// <summary>Whether all samples are of batches that the model lacks.</summary>
    public static bool AreNew(Cohort cohort, StoredModel parent) =>
        cohort.Batches.Levels.Count > 0
        && cohort.Batches.Values().Distinct().All(batch => LabelSpelling.Find(parent.Manifest.Batches, batch!) < 0);
}
