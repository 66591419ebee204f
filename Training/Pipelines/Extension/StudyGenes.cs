using Mssvae.Shared.Genes;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Pipelines;

/// <summary>Where the genes of a study's own programs lie in the extended model.</summary>
internal sealed class StudyGenes
{
    /// <param name="modelled">As the study names them.</param>
    public StudyGenes(NewStudy study, IReadOnlyList<string> modelled)
    {
        StoredModel parent = study.Parent;
        Cohort measured = study.Measured;
        Dictionary<string, int> inFiles = measured.Genes.Positions();
        int[] targets = [.. study.Alignment.Targets];
        string[] unmatched = [.. modelled.Where(gene => targets[inFiles[gene]] < 0)];
        foreach ((int position, string gene) in unmatched.Index())
        {
            targets[inFiles[gene]] = parent.Genes.Count + position;
        }

        bool parentHasEnsembl = 2 * parent.Genes.Count(GeneIds.IsEnsembl) > parent.Genes.Count;
        HashSet<string> taken = [.. parent.Genes, .. unmatched];
        string InKindOfParent(string gene)
        {
            string[] others = GeneIds.IsEnsembl(gene) == parentHasEnsembl ? [] : [.. GeneIds.Translations(gene)];
            return others.Length == 1 && taken.Add(others[0]) ? others[0] : gene;
        }

        Added = [.. unmatched.Select(InKindOfParent)];
        Positions = [.. modelled.Select(gene => targets[inFiles[gene]])];
        Alignment = study.Alignment with { Targets = targets };
        OtherNames = Added
            .Zip(unmatched)
            .SelectMany(gene =>
                measured
                    .OtherNames[gene.Second]
                    .Append(gene.Second)
                    .Except([gene.First])
                    .Select(name => (Gene: gene.First, Name: name))
            )
            .Concat(parent.OtherNames.SelectMany(names => names.Select(name => (Gene: names.Key, Name: name))))
            .ToLookup(pair => pair.Gene, pair => pair.Name);
    }

    /// <summary>Those that the parent lacks, by its kind of identifier where that leaves no doubt.</summary>
    public string[] Added { get; }

    /// <summary>Of each of the study's modelled genes.</summary>
    public int[] Positions { get; }

    /// <summary>Of all genes in the study's files.</summary>
    public GeneAlignment Alignment { get; }

    /// <summary>For the parent's genes and the added ones.</summary>
    public ILookup<string, string> OtherNames { get; }
}
