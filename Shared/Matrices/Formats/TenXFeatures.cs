namespace Mssvae.Shared.Matrices;

/// <summary>Cell Ranger's rows are features, of which genes are one type.</summary>
internal static class TenXFeatures
{
    public const string GeneExpression = "Gene Expression";

    private static readonly string[] KnownTypes = [GeneExpression, "Antibody Capture", "CRISPR Guide Capture", "Peaks"];

    /// <summary>Drops antibody, guide and peak rows. Types of another kind, such as biotypes, drop nothing.</summary>
    public static ExpressionMatrix GenesOnly(
        ExpressionMatrix matrix,
        IReadOnlyList<string> featureTypes,
        Notices notices
    )
    {
        int[] kept = featureTypes.IndicesWhere(type => type is GeneExpression or "");
        if (kept.Length == matrix.Genes.Count || !featureTypes.Any(KnownTypes.Contains))
        {
            return matrix;
        }

        string dropped = Phrase.Count(matrix.Genes.Count - kept.Length, "feature");
        string otherTypes = Phrase.List(featureTypes.Distinct().Except([GeneExpression, ""]));
        notices.Info($"{matrix.Path}: dropped {dropped} of type {otherTypes}.");
        return matrix.WithGenes(kept);
    }
}
