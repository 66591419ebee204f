using Mssvae.Training.Model;

namespace Mssvae.Training.Search;

/// <summary>Every gene as a sum of smooth curves of a few factors.</summary>
internal sealed class GeneRegression
{
    private const int Size = SplineBasis.Size;

    // The selection pools the noise of all groups. A group's own factor must also beat this χ² on that group's noise.
    private const double LeastOwnGroupEvidence = 10;

    private readonly Tensor _coefficients;

    public GeneRegression(FactorBasis basis)
    {
        Basis = basis;
        (IEnumerable<Effect> pooled, Matrix<float> coefficients) = FitGenes();
        _coefficients = coefficients.ToTensor().t();

        ILookup<int, Effect> withinGroups = OnOwnersNoise(pooled)
            .GroupBy(effect => effect.Factor)
            .SelectMany(WithOwnPrior)
            .Where(IsLikely)
            .ToLookup(effect => effect.Factor);
        Shifts = new GroupShifts(basis.Data, withinGroups);
        Effects = withinGroups.SelectMany(ofFactor => ofFactor).ToLookup(effect => effect.Factor, Shifts.Credit);
    }

    public FactorBasis Basis { get; }

    public GroupShifts Shifts { get; }

    /// <summary>By factor: the effects that are more likely there than not.</summary>
    public ILookup<int, Effect> Effects { get; }

    /// <summary>A factor's effect on a gene with no other factor taken into account.</summary>
    public static Effect Alone(FactorBasis basis, int gene, int factor, double squares) =>
        new GeneFit(basis, basis.Gram, gene, [factor], squares + 1e-9).Effects()[0];

    /// <summary>Takes the fitted curves out of data that has lost a basis already.</summary>
    public void SubtractFittedFrom(BlockMatrix data, Tensor basis) =>
        data.Subtract(Basis.Columns.Without(basis), _coefficients);

    private (IEnumerable<Effect> Effects, Matrix<float> Coefficients) FitGenes()
    {
        Matrix<float> coefficients = new(Basis.Data.Genes, Basis.Count * Size);
        Gram gram = Basis.Gram;
        float[] squares = Basis.Data.GroupSquares.SumRows().ToFloats();
        Effect[][] effects = new Effect[squares.Length][];
        FactorSelection FitGene(int gene, ParallelLoopState _, FactorSelection selection)
        {
            GeneFit fit = new(Basis, gram, gene, selection.Choose(gene, squares[gene]), squares[gene]);
            fit.CopyCoefficientsTo(coefficients.Row(gene));
            effects[gene] = fit.Effects();
            return selection;
        }

        Parallel.For(0, squares.Length, Threads.Options, () => new FactorSelection(Basis, gram), FitGene, _ => { });
        return (effects.SelectMany(ofGene => ofGene), coefficients);
    }

    // The effects of a group's own factor are measured against that group's variance alone.
    private IEnumerable<Effect> OnOwnersNoise(IEnumerable<Effect> effects)
    {
        int[] owners = [.. Basis.Factors.Select(factor => factor.Owner)];
        int[] groups = [.. owners.Distinct().Where(owner => owner != MultiStudyVae.Shared)];
        Dictionary<int, float[]> residuals = groups.ToDictionary(group => group, ResidualSquares);
        Matrix<float> totals = Basis.Data.GroupSquares.ToMatrix();
        foreach (Effect effect in effects)
        {
            int owner = owners[effect.Factor];
            yield return owner == MultiStudyVae.Shared
                ? effect
                : effect with
                {
                    Residual = residuals[owner][effect.Gene],
                    Total = totals[owner, effect.Gene],
                };
        }
    }

    // As with η in the model's prior, a gene is less likely to belong to a program that few genes belong to.
    private IEnumerable<Effect> WithOwnPrior(IEnumerable<Effect> ofFactor)
    {
        double share = (double)Math.Max(1, ofFactor.Count(effect => effect.IsSure)) / Basis.Data.Genes;
        double change = Math.Min(0, Math.Log(share) - FactorSelection.LogPriorOdds);
        return ofFactor.Select(effect => effect with { LogOdds = effect.LogOdds + change });
    }

    private bool IsLikely(Effect effect)
    {
        bool fitsInTotal = effect.Total > effect.Explained / 2;
        bool beatsOwnNoise = effect.Explained * Basis.Reach(effect.Factor) > LeastOwnGroupEvidence * effect.Residual;
        return effect.LogOdds > 0 && fitsInTotal && beatsOwnNoise;
    }

    private float[] ResidualSquares(int owner)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        BlockMatrix residual = Basis.Data.Values.Pick(Basis.Data.RowsOf(owner));
        residual.Subtract(Basis.Data.Rows(Basis.Columns, owner), _coefficients);
        return residual.Squares().ToFloats();
    }
}
