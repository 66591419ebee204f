using Mssvae.Training.Model;
using static Mssvae.Training.Search.SplineBasis;

namespace Mssvae.Training.Search;

/// <summary>Every gene as a sum of smooth curves of a few factors.</summary>
internal sealed class GeneRegression
{
    // Genes by the basis's columns.
    private readonly Tensor _coefficients;

    public GeneRegression(FactorBasis basis)
    {
        Basis = basis;
        _coefficients = torch.zeros(basis.Data.Genes, basis.Count * Size);
        ILookup<int, Effect> withinGroups = FitGenes()
            .GroupBy(effect => basis.Factors[effect.Factor].Owner)
            .SelectMany(ofOwner =>
                ofOwner.Key == MultiStudyVae.Shared ? [.. ofOwner] : InOwnersSamples([.. ofOwner], ofOwner.Key)
            )
            .GroupBy(effect => effect.Factor)
            .SelectMany(WithOwnPrior)
            .Where(effect => effect.LogOdds > 0 && effect.Total > effect.Explained / 2)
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
        data.Subtract(Basis.Columns.Without(basis), _coefficients.t());

    // Fills in the coefficients too.
    private IEnumerable<Effect> FitGenes()
    {
        RowMajor<float> coefficients = RowMajor.Of<float>(_coefficients);
        float[] squares = Basis.Data.GroupSquares.SumRows().ToFloats();
        Effect[][] effects = new Effect[squares.Length][];
        foreach ((int[] genes, Gram gram) in Basis.ByPattern())
        {
            FactorSelection FitGene(int position, ParallelLoopState _, FactorSelection selection)
            {
                int gene = genes[position];
                GeneFit fit = new(Basis, gram, gene, selection.Choose(gene, squares[gene]), squares[gene]);
                fit.CopyCoefficientsTo(coefficients.RowSpan(gene));
                effects[gene] = fit.Effects();
                return selection;
            }

            Parallel.For(0, genes.Length, Threads.Options, () => new FactorSelection(Basis, gram), FitGene, _ => { });
        }

        return effects.SelectMany(ofGene => ofGene);
    }

    // The selection pools the noise of all groups, and takes it for normal. For a group's own factor, the evidence that
    // stands is that against the group's own noise and tails.
    private Effect[] InOwnersSamples(Effect[] pooled, int owner)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        CenteredData data = Basis.Data;
        int reach = data.Range(owner).Count;
        int[] genes = [.. pooled.Select(effect => effect.Gene).Distinct()];
        BlockMatrix values = data.Values.Excerpt(data.Range(owner), genes);
        Tensor columns = data.Rows(Basis.Columns, owner);
        Shape[] ofGenes = Shape.Of(values);
        double[] counts = values.Counts.ToDoubles();
        Shape[] ofColumns = Shape.Of(new BlockMatrix(columns));
        values.Subtract(columns, _coefficients.Rows(genes).t());
        float[] residuals = values.Squares().ToFloats();
        float[] totals = data.GroupSquares[owner].ToFloats();
        Dictionary<int, int> places = genes.Index().ToDictionary(gene => gene.Item, gene => gene.Index);

        // A gene that is silent in the group would else follow whatever undoes the shared factors' slopes there.
        Effect InGroup(Effect effect)
        {
            (float total, float residual) = (totals[effect.Gene], residuals[places[effect.Gene]]);
            double explained = Math.Max(0, Math.Min(effect.Explained, total - residual));
            return effect with { Explained = explained, Residual = residual, Total = total };
        }

        Effect[] own = [.. pooled.Select(InGroup)];
        double Discount(Effect effect) =>
            Agreement
                .Of(Math.Sqrt(effect.Fit), ofGenes[places[effect.Gene]], ofColumns[effect.Factor * Size])
                .Discount();

        // The gain in likelihood is −½ samples × log(1 − fit), in the pool as in the group.
        double cost = FactorSelection.Cost(reach);
        Effect Discounted(Effect effect, int at)
        {
            double kept =
                Discount(effect)
                * counts[places[effect.Gene]]
                * Math.Log(1 - effect.Fit)
                / (Basis.SamplesOf(effect.Gene) * Math.Log(1 - pooled[at].Fit));
            return effect with { LogOdds = (kept * (effect.LogOdds + cost)) - cost };
        }

        return [.. own.Select(Discounted)];
    }

    // As with η in the model's prior, a gene is less likely to belong to a program that few genes belong to.
    private IEnumerable<Effect> WithOwnPrior(IEnumerable<Effect> ofFactor)
    {
        double share = (double)Math.Max(1, ofFactor.Count(effect => effect.IsSure)) / Basis.Data.Genes;
        double change = Math.Min(0, Math.Log(share) - FactorSelection.LogPriorOdds);
        return ofFactor.Select(effect => effect with { LogOdds = effect.LogOdds + change });
    }
}
