using Mssvae.Shared.Genes;

namespace Mssvae.Training.Cohorts;

/// <summary>The usable genes of some matrices, in the order in which they come.</summary>
internal sealed class GeneJoin
{
    // With less in common than this share of the smallest matrix, the identifiers are of different kinds.
    private const double LeastCommonShare = 0.05;

    private readonly Notices _notices;
    private readonly bool _severalMatrices;
    private readonly Dictionary<string, int> _positions;
    private readonly Dictionary<ExpressionMatrix, HashSet<string>> _usable;

    /// <param name="commonGenes">Whether to keep only the genes that every matrix has.</param>
    public GeneJoin(IReadOnlyList<ExpressionMatrix> matrices, bool commonGenes, Notices notices)
    {
        _notices = notices;
        _severalMatrices = matrices.Count > 1;
        HashSet<string>[] usable = [.. matrices.Select(UsableKeys)];
        _usable = matrices.Zip(usable).ToDictionary();
        Dictionary<string, int> holders = usable.SelectMany(keys => keys).CountBy(key => key).ToDictionary();
        bool IsKept(string gene) => holders.GetValueOrDefault(Key(gene)) >= (commonGenes ? matrices.Count : 1);
        Genes = [.. matrices.SelectMany(matrix => matrix.Genes).DistinctBy(Key).Where(IsKept)];
        string[] keys = [.. Genes.Select(Key)];
        _positions = keys.Positions();
        Unmeasured = [.. usable.Select(ofMatrix => keys.IndicesWhere(key => !ofMatrix.Contains(key)))];

        int fewestUsable = usable.Min(ofMatrix => ofMatrix.Count);
        foreach (ExpressionMatrix matrix in _severalMatrices ? matrices : [])
        {
            RequireCommonGenes(
                matrix,
                key => holders[key] >= (commonGenes ? matrices.Count : 2),
                fewestUsable,
                commonGenes
            );
        }

        if (Unmeasured.Any(genes => genes.Length > 0))
        {
            notices.Info(
                $"The matrices have {Genes.Length:N0} genes between them, and "
                    + $"{holders.Count(gene => gene.Value == matrices.Count):N0} in "
                    + "common. A gene that one lacks counts as not measured there."
            );
        }
    }

    public string[] Genes { get; }

    /// <summary>By matrix, the genes that it lacks.</summary>
    public int[][] Unmeasured { get; }

    public static bool HaveOneKindOfId(ExpressionMatrix first, ExpressionMatrix second)
    {
        IEnumerable<string> common = first.Genes.IntersectBy(
            second.Genes.Select(GeneIds.Unversioned),
            GeneIds.Unversioned,
            StringComparer.OrdinalIgnoreCase
        );
        return common.Count() >= LeastCommonShare * Math.Min(first.Genes.Count, second.Genes.Count);
    }

    /// <summary>One of the matrices' samples, on the joined genes.</summary>
    public IEnumerable<SampleValues> Rows(ExpressionMatrix matrix)
    {
        int Target(string key) => _usable[matrix].Contains(key) ? _positions.GetValueOrDefault(key, -1) : -1;
        int[] targets = [.. matrix.Genes.Select(Key).Select(Target)];
        bool isAligned = targets.SequenceEqual(Enumerable.Range(0, Genes.Length));
        return isAligned ? matrix.Rows : matrix.Rows.Select(row => row.Select(targets, Genes.Length));
    }

    // Ensembl versions, letter case and R's dots for hyphens differ between studies, and are ignored.
    private string Key(string gene) =>
        _severalMatrices ? GeneIds.Unversioned(gene).ToUpperInvariant().Replace('-', '.') : gene;

    // Nothing says which gene a date once was, nor which of two spellings of one id is meant.
    private HashSet<string> UsableKeys(ExpressionMatrix matrix)
    {
        string[] dates = [.. matrix.Genes.Where(GeneIds.IsDate)];
        if (dates.Length > 0)
        {
            _notices.Warn(
                $"{matrix.Path}: dropped {Phrase.Count(dates.Length, "gene")} whose symbol a spreadsheet turned "
                    + $"into a date: {Phrase.List(dates)}. Export the file again to keep them."
            );
        }

        string[] repeated = matrix.Genes.Where(gene => !GeneIds.IsDate(gene)).Select(Key).Repeated();
        if (repeated.Length > 0)
        {
            _notices.Warn(
                $"{matrix.Path}: dropped every copy of {Phrase.Count(repeated.Length, "repeated gene id")}: "
                    + $"{Phrase.List(repeated)}. Merge or rename them to keep them."
            );
        }

        string[] unusable = [.. dates.Select(Key), .. repeated, ""];
        return [.. matrix.Genes.Select(Key).Except(unusable)];
    }

    // Without genes in common, nothing ties a study's programs to those of the others.
    private void RequireCommonGenes(
        ExpressionMatrix matrix,
        Func<string, bool> isCommon,
        int fewestUsable,
        bool dropsOthers
    )
    {
        HashSet<string> usable = _usable[matrix];
        string[] others = [.. matrix.Genes.Where(gene => usable.Contains(Key(gene)) && !isCommon(Key(gene)))];
        int common = usable.Count - others.Length;
        if (others.Length > 0 && common < LeastCommonShare * fewestUsable)
        {
            throw InputException.In(
                matrix.Path,
                $"only {common:N0} of its genes are in {(dropsOthers ? "every" : "another")} matrix; the others "
                    + $"include {Phrase.List(others)}",
                "Use one kind of gene identifier in all matrices"
            );
        }

        if (others.Length > 0 && dropsOthers)
        {
            _notices.Warn(
                $"{matrix.Path}: lost {others.Length:N0} of {usable.Count:N0} genes that another matrix lacks: "
                    + $"{Phrase.List(others)}."
            );
        }
    }
}
