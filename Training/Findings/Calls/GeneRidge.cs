using Mssvae.Shared.Scoring;

namespace Mssvae.Training.Findings;

/// <summary>
/// Regresses responses on a cohort's profiles, gene by gene as the programs complete them. It is a ridge regression in
/// which a gene's prior variance is its own t², so a few markers and a broad, faint change are both found.
/// </summary>
internal sealed class GeneRidge
{
    // Per response. The rest have next to no prior variance.
    private const int MostGenes = 1000;

    // Added to each gene's variance, as a share of the median one, so that a nearly constant gene is not blown up.
    private const double VarianceFloor = 0.25;

    // A level's variance in a program is drawn towards the cohort's, as if by so many samples.
    private const double PriorSamples = 5;

    private readonly Tensor _slopes;
    private readonly Tensor _scores;
    private readonly Tensor _genes;
    private readonly Tensor _centers;
    private readonly Tensor _usuallyMeasured;

    public GeneRidge(StoredModel model, IReadOnlyList<Profile> profiles)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Tensor Of(Func<Profile, float[]> part) => profiles.Select(part).ToArray().ToTensor();
        (Tensor residuals, Tensor measured) = (Of(each => each.Residuals), Of(each => each.Measured));
        _scores = Of(each => each.Scores);
        _slopes = model.Chords!.OfPrograms.ToTensor().narrow(0, 0, residuals.shape[1]).narrow(1, 0, _scores.shape[1]);
        _centers = residuals.SumRows() / (measured.SumRows() + Tiny);
        _usuallyMeasured = measured.MeanRow();
        _genes = residuals.sub_(measured.mul_(_centers)).addmm_(_scores, _slopes.t());
        scope.MoveToOuter([_slopes, _scores, _genes, _centers, _usuallyMeasured]);
    }

    /// <param name="responses">The given rows by the outputs.</param>
    /// <param name="members">Likewise: one where a row is of an output's level.</param>
    /// <param name="noise">The responses' variance that no gene explains, over that which the genes do.</param>
    public PredictorWeights Fit(int[] rows, Tensor responses, Tensor members, double noise)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Tensor genes = _genes.Rows(rows);
        Tensor means = genes.MeanRow();
        Tensor variances = genes.sub_(means).square().MeanRow();
        Tensor deviations = (variances + (VarianceFloor * variances.median()) + Tiny).sqrt();
        genes.div_(deviations);
        Tensor centered = responses - responses.MeanRow();
        Tensor weights =
            torch.stack([.. centered.unbind(1).Select(response => Regress(genes, response, noise))]) / deviations;

        Tensor importance = weights.square().SumRows() * variances;
        (Tensor levelMeans, Tensor levelVariances) = Spreads(_scores.Rows(rows), members);
        return new PredictorWeights(
            weights.mm(_slopes).ToMatrix(),
            weights.ToMatrix(),
            (-weights.mv(means)).ToFloats(),
            _centers.ToFloats(),
            (importance / (importance.dot(_usuallyMeasured) + Tiny)).ToFloats(),
            levelMeans.ToMatrix(),
            levelVariances.ToMatrix()
        );
    }

    // With A as the chosen genes times their prior deviations, that is (A′A + noise)⁻¹ A′y, or A′ (AA′ + noise)⁻¹ y.
    private static Tensor Regress(Tensor genes, Tensor response, double noise)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Tensor shares = genes.t().mv(response).square() / ((genes.shape[0] * response.square().sum()) + Tiny);
        (Tensor evidence, Tensor chosen) = (shares / (1 - shares).clamp_min(1e-4)).topk(
            (int)Math.Min(MostGenes, genes.shape[1])
        );
        Tensor prior = (evidence / (evidence.sum() + Tiny)).sqrt();
        Tensor scaled = genes.index_select(1, chosen) * prior;
        Tensor Solve(Tensor gram, Tensor target) =>
            torch.linalg.solve(gram + (noise * torch.eye(gram.shape[0])), target);
        Tensor solved =
            scaled.shape[0] < scaled.shape[1]
                ? scaled.t().mv(Solve(scaled.mm(scaled.t()), response))
                : Solve(scaled.t().mm(scaled), scaled.t().mv(response));
        return torch.zeros(genes.shape[1]).index_copy_(0, chosen, prior * solved).MoveToOuterDisposeScope();
    }

    private static (Tensor Means, Tensor Variances) Spreads(Tensor scores, Tensor members)
    {
        Tensor sizes = members.SumRows().unsqueeze(1);
        Tensor means = members.t().mm(scores) / sizes.clamp_min(1);
        Tensor squares = members.t().mm((scores - members.mm(means)).square());
        return (means, (squares + (PriorSamples * squares.SumRows() / sizes.sum()) + Tiny) / (sizes + PriorSamples));
    }
}
