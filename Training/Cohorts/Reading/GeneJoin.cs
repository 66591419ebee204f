using Mssvae.Shared.Genes;

namespace Mssvae.Training.Cohorts;

/// <summary>The usable genes that every matrix has, in the order of the first.</summary>
internal sealed class GeneJoin
{
    // With less in common than this share of the smallest matrix, the identifiers are of different kinds.
    private const double LeastCommonShare = 0.05;

    private readonly Notices _notices;
    private readonly bool _severalMatrices;
    private readonly Dictionary<string, int> _positions;

    public GeneJoin(IReadOnlyList<ExpressionMatrix> matrices, Notices notices)
    {
        _notices = notices;
        _severalMatrices = matrices.Count > 1;
        HashSet<string>[] usable = [.. matrices.Select(UsableKeys)];
        bool IsInAll(string gene) => usable.All(keys => keys.Contains(Key(gene)));
        Genes = [.. matrices[0].Genes.Where(IsInAll)];
        _positions = Genes.Select(Key).Positions();

        int fewestUsable = usable.Min(keys => keys.Count);
        foreach ((ExpressionMatrix matrix, HashSet<string> keys) in matrices.Zip(usable))
        {
            ReportLostGenes(matrix, keys, fewestUsable);
        }
    }

    public string[] Genes { get; }

    public static bool HaveOneKindOfId(ExpressionMatrix first, ExpressionMatrix second)
    {
        IEnumerable<string> common = first.Genes.IntersectBy(
            second.Genes.Select(GeneIds.Unversioned),
            GeneIds.Unversioned,
            StringComparer.OrdinalIgnoreCase
        );
        return common.Count() >= LeastCommonShare * Math.Min(first.Genes.Count, second.Genes.Count);
    }

    /// <summary>One of the matrices' samples, on the common genes.</summary>
    public IEnumerable<SampleValues> Rows(ExpressionMatrix matrix)
    {
        int[] targets = [.. matrix.Genes.Select(gene => _positions.GetValueOrDefault(Key(gene), -1))];
        bool isAligned = targets.SequenceEqual(Enumerable.Range(0, Genes.Length));
        return isAligned ? matrix.Rows : matrix.Rows.Select(row => row.Select(targets, Genes.Length));
    }

    // Ensembl versions and letter case differ between studies, and are ignored.
    private string Key(string gene) => _severalMatrices ? GeneIds.Unversioned(gene).ToUpperInvariant() : gene;

    // Nothing says which copy of a repeated id is the gene, nor which gene a date once was.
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

    private void ReportLostGenes(ExpressionMatrix matrix, HashSet<string> usable, int fewestUsable)
    {
        int lostCount = usable.Count - Genes.Length;
        if (lostCount <= 0)
        {
            return;
        }

        bool IsLost(string gene) => usable.Contains(Key(gene)) && !_positions.ContainsKey(Key(gene));
        string lost = Phrase.List(matrix.Genes.Where(IsLost));
        if (Genes.Length < LeastCommonShare * fewestUsable)
        {
            throw InputException.In(
                matrix.Path,
                $"only {Genes.Length:N0} of its genes are in every matrix; the others include {lost}",
                "Use one kind of gene identifier in all matrices"
            );
        }

        _notices.Warn(
            $"{matrix.Path}: lost {lostCount:N0} of {usable.Count:N0} genes that another matrix lacks: {lost}."
        );
    }
}
