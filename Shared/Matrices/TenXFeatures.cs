namespace Mssvae.Shared.Matrices;

/// <summary>Cell Ranger's rows are features, of which genes are one type.</summary>
internal static class TenXFeatures
{
    public const string GeneExpression = "Gene Expression";

    /// <summary>Drops antibody, guide and peak rows.</summary>
    public static ExpressionMatrix GenesOnly(
        ExpressionMatrix matrix,
        IReadOnlyList<string> featureTypes,
        Notices notices
    )
    {
        int[] kept = featureTypes.IndicesWhere(type => type == GeneExpression);
        if (kept.Length == matrix.Genes.Count)
        {
            return matrix;
        }

        string dropped = Phrase.Count(matrix.Genes.Count - kept.Length, "feature");
        string otherTypes = Phrase.List(featureTypes.Distinct().Except([GeneExpression]));
        notices.Info($"{matrix.Path}: dropped {dropped} of type {otherTypes}.");
        int[] targets = SampleValues.Targets(kept, matrix.Genes.Count);
        return matrix with
        {
            Genes = matrix.Genes.Pick(kept),
            Rows = matrix.Rows.Select(row => row.Select(targets, kept.Length)),
        };
    }
}
