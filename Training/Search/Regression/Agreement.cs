namespace Mssvae.Training.Search;

/// <summary>What decides how far a gene's correlations can be trusted.</summary>
/// <param name="Kurtosis">In excess of a normal one.</param>
/// <param name="Shares">Of the samples, those that measured it.</param>
internal sealed record GeneShapes(Tensor Kurtosis, Tensor Shares)
{
    /// <param name="counts">Per gene, the samples that measured it.</param>
    public static GeneShapes Of(BlockMatrix values, Tensor counts) =>
        new(Agreement.ExcessKurtosis(values.Squares(), values.Fourths(), counts), counts / values.Rows);

    public GeneShapes Take(Tensor genes) => new(Kurtosis.take(genes), Shares.take(genes));
}

/// <summary>How genes follow the score of the other genes, candidates by genes.</summary>
/// <param name="Tails">
/// √(the gene's excess kurtosis × the score's). It is zero if either is normal, and large where both lie in a few
/// samples.
/// </param>
internal sealed record Agreement(Tensor Correlations, Tensor Tails)
{
    public const double NormalKurtosis = 3;

    /// <summary>Of the samples, those that measured the gene.</summary>
    public Tensor Shares { get; init; } = torch.ones(1);

    /// <summary>
    /// Sparse genes meet in a few cells by chance, so their correlation has a Poisson tail and no normal one. By
    /// Bennett's bound, that leaves ((1 + u) log(1 + u) − u) / (u²/2) of the evidence, for u = |correlation| × tails.
    /// </summary>
    public Tensor Discount()
    {
        // Any nearer to zero, the difference would be lost to rounding.
        Tensor u = (Correlations.abs() * Tails).clamp_min(0.01);
        return 2 * (((1 + u) * u.log1p()) - u) / u.square();
    }

    /// <summary>Of each column, and zero where its tails are lighter than normal ones.</summary>
    public static Tensor ExcessKurtosis(Tensor columns) =>
        ExcessKurtosis(
            columns.ColumnSquares(),
            columns.square().ColumnSquares(),
            Tensors.From([(float)columns.shape[0]])
        );

    public static Tensor ExcessKurtosis(Tensor squares, Tensor fourths, Tensor samples) =>
        ((samples * fourths / (squares.square() + Tiny)) - NormalKurtosis).clamp_min(0);
}
