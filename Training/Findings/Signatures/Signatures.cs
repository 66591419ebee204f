using Mssvae.Shared.Genes;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <summary>What sets each group apart: the genes that the decoder's offsets would otherwise hide.</summary>
/// <param name="Genes">Group by group, the largest difference first.</param>
internal sealed record Signatures(IReadOnlyList<GroupSignature> Groups, IReadOnlyList<SignatureGene> Genes)
{
    private const int FewestGenesForName = 3;

    public static Signatures None { get; } = new([], []);

    public static Signatures Of(PreparedCohort prepared, Normalizer normalizer, AnnotationRequest annotation)
    {
        Cohort cohort = prepared.Cohort;
        IReadOnlyList<string> groups = cohort.Groups.Levels;
        if (groups.Count < 2)
        {
            return None;
        }

        // A study with a scale of its own was centred, so only its own groups can be compared.
        string? StudyOf(string group) =>
            prepared.Scales.FirstOrDefault(scale => scale.Study.Groups.Contains(group))?.Study.Name;
        int[] Others(int group) =>
            groups.IndicesWhere(other =>
                other != groups[group] && other != Labels.NoGroup && StudyOf(other) == StudyOf(groups[group])
            );
        GroupContrasts contrasts = new(cohort, normalizer);
        SignatureGene[][] genes = Threads.Map([.. Enumerable.Range(0, groups.Count)], group =>
            SureGenes(prepared, contrasts, group, Others(group))
        );

        Labels batches = prepared.Input.BatchesOrFiles().Pick(prepared.InputPositions());
        string Caution(int group) =>
            Others(group).Length == 0 ? "its study was centred, which takes out a signature with the platform"
            : cohort.Groups.IsToldBy(group, batches) ? "cannot be told from its batches"
            : contrasts.Hindrance(group, Others(group));
        Lazy<Namer> namer = new(() => new Namer(cohort.Genes, cohort.OtherNames, annotation.NamingSets, new Notices()));
        GroupSignature Summary(SignatureGene[] sure, int group) =>
            new(
                groups[group],
                sure.Length == 0 ? "" : Label(sure, namer.Value),
                sure.Count(gene => gene.Difference > 0),
                sure.Count(gene => gene.Difference < 0),
                Caution(group)
            );
        return new Signatures([.. genes.Select(Summary)], [.. genes.SelectMany(sure => sure)]);
    }

    /// <summary>A parent's, and then those of the groups that an extension brings.</summary>
    public static Signatures Extended(StoredModel parent, Signatures ofStudy, IReadOnlyList<string> newGroups)
    {
        GroupSignature Alone(string group) =>
            new(group, "", 0, 0, "it had no other group of its own study to be compared with");
        GroupSignature Of(string group, IReadOnlyList<GroupSignature>? known) =>
            known?.FirstOrDefault(each => each.Group == group) ?? Alone(group);
        GroupSignature[] groups =
        [
            .. parent.Manifest.Groups.Select(group => Of(group, parent.Manifest.Signatures)),
            .. newGroups.Select(group => Of(group, ofStudy.Groups)),
        ];
        return parent.Manifest.HasTensors && groups.Length > 1
            ? new Signatures(
                groups,
                [.. parent.Signatures, .. ofStudy.Genes.Where(gene => newGroups.Contains(gene.Group))]
            )
            : None;
    }

    private static SignatureGene[] SureGenes(PreparedCohort prepared, GroupContrasts contrasts, int group, int[] others)
    {
        Cohort cohort = prepared.Cohort;

        // Two groups have the same tests.
        double tests = (double)cohort.Genes.Count * (cohort.Groups.Levels.Count == 2 ? 1 : cohort.Groups.Levels.Count);
        List<SignatureGene> sure = [];
        foreach ((int position, string gene) in cohort.Genes.Index())
        {
            if (
                contrasts.Test(position, group, others) is (double difference, double pValue)
                && pValue * tests < prepared.Settings.ErrorRate
            )
            {
                sure.Add(
                    new SignatureGene(
                        cohort.Groups.Levels[group],
                        gene,
                        cohort.OtherNames.Symbol(gene),
                        Math.Round(difference, 3),
                        pValue * tests
                    )
                );
            }
        }

        return [.. sure.OrderByDescending(gene => Math.Abs(gene.Difference))];
    }

    // By the genes that are up, unless hardly any is.
    private static string Label(SignatureGene[] sure, Namer namer)
    {
        bool isUp = sure.Count(gene => gene.Difference > 0) >= Math.Min(FewestGenesForName, sure.Length / 2.0);
        IEnumerable<ProgramMember> members = sure.Where(gene => (gene.Difference > 0) == isUp)
            .Select(gene => new ProgramMember(
                gene.Group,
                gene.Gene,
                Weight: 0,
                Math.Abs(gene.Difference),
                Direction.Up,
                InclusionProbability: 1
            )
            {
                Symbol = gene.Symbol,
            });
        string label = namer.Label([(new ProgramSummary("", "", 0), members)])[0].Label;
        return isUp ? label : $"Low in: {label}";
    }
}
