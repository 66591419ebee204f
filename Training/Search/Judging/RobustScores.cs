namespace Mssvae.Training.Search;

/// <summary>Scores of genes at unit length, with their extremes pulled in. Samples by candidates.</summary>
internal sealed class RobustScores
{
    // Where one gene is nearly all of a score, what the others leave is mostly the error of pulling in.
    private const double LeastShareOfOthers = 0.02;

    private readonly Tensor _squares;
    private readonly Tensor _retained;

    /// <param name="basis">What has been removed from the genes, and is removed from the scores again.</param>
    public RobustScores(Tensor scores, Tensor basis)
    {
        Values = Evidence.PulledIn(scores).Without(basis);
        _squares = Values.ColumnSquares().unsqueeze(1);
        _retained = ((Values * scores).SumRows() / (scores.ColumnSquares() + Tiny)).unsqueeze(1);
    }

    public Tensor Values { get; }

    /// <summary><see cref="Correlations"/>, with what makes chance ones likelier.</summary>
    public Agreement Agreement(Tensor products, Tensor weights, Tensor? seen, GeneShapes genes)
    {
        Tensor tails = (genes.Kurtosis * Search.Agreement.ExcessKurtosis(Values).unsqueeze(1)).sqrt();
        return new Agreement(Correlations(products, weights, seen), tails) { Shares = genes.Shares };
    }

    /// <summary>
    /// Each gene's correlation with the score of the other genes, candidates by genes. That score is s − own × gene, so
    /// the correlation is (product − own) / √(|s|² − 2 own × product + own²).
    /// </summary>
    /// <param name="products">Of <see cref="Values"/> with the genes.</param>
    /// <param name="weights">That those genes had in the scores.</param>
    /// <param name="seen">The scores' squares in the samples that measured each gene; null if all did.</param>
    public Tensor Correlations(Tensor products, Tensor weights, Tensor? seen)
    {
        Tensor squares = seen ?? _squares;
        Tensor own = weights * _retained;
        Tensor squaresOfOthers = squares - (2 * own * products) + own.square();
        Tensor lengths = (torch.maximum(squaresOfOthers, LeastShareOfOthers * squares) + Tiny).sqrt();
        Tensor correlations = (products - own) / lengths;

        // Genes that oppose their own score are what taking out a score of those same genes leaves, and no program.
        return correlations * (correlations * weights >= 0);
    }
}
