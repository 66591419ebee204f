using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Pipelines;

/// <summary>Some of a study's samples that have one shift.</summary>
/// <param name="Offsets">The decoder's columns that hold it: a batch's, or with no batch those of the new groups.</param>
internal sealed record Site(int[] Samples, int[] Offsets);

/// <summary>
/// Says where a site's scores should lie. Nothing tells a laboratory's effect from a real change in every patient, so a
/// new batch is taken to be average for its groups, and so are new groups together.
/// </summary>
internal sealed class SiteAnchor(NewStudy study)
{
    /// <summary>Their mean is then known to a thirtieth of a deviation.</summary>
    public const int MostSamples = 1000;

    public Site[] Sites { get; } = SitesOf(study);

    public void Explain(Notices notices)
    {
        if (Sites.Any(site => site.Samples.Length < FitSettings.SmallestOwnerGroup))
        {
            notices.Warn(
                $"a shift that is learnt from under {FitSettings.SmallestOwnerGroup} samples takes away some of their own scores."
            );
        }
    }

    /// <summary>
    /// Per old program, how far the site lies from where it should. Samples of known groups say so where there are
    /// enough, so that a new disease keeps its difference.
    /// </summary>
    /// <param name="scores">All of the study's samples by programs.</param>
    public Tensor Drift(Site site, Tensor scores)
    {
        Matrix<float> cells = scores.ToMatrix();
        int[] known = [.. site.Samples.Where(sample => study.Groups.Codes[sample] < study.OldGroups)];
        int[] anchors = known.Length >= FitSettings.SmallestOwnerGroup ? known : site.Samples;
        double OfProgram(ProgramSummary summary, int program) =>
            anchors
                .Where(sample => summary.Reaches(study.Groups[sample]))
                .Select(sample =>
                    cells[sample, program] - (summary.GroupMeans?.ElementAtOrDefault(study.Groups.Codes[sample]) ?? 0)
                )
                .DefaultIfEmpty()
                .Average();
        return Tensors.From(study.Parent.Manifest.Programs.Select(OfProgram));
    }

    private static Site[] SitesOf(NewStudy study)
    {
        int groups = study.Groups.Levels.Count;
        if (study.Prepared.Cohort.Batches.Levels.Count > 0)
        {
            return
            [
                .. study
                    .Batches.Members()
                    .Select((members, batch) => new Site(members, [groups + batch]))
                    .Skip(study.OldBatches),
            ];
        }

        int[] ofNewGroups = study.Groups.Codes.IndicesWhere(group => group >= study.OldGroups);
        return [new Site(ofNewGroups, [.. Enumerable.Range(study.OldGroups, study.NewGroups.Length)])];
    }
}
