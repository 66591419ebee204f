using Mssvae.Training.Model;

namespace Mssvae.Training.Regression;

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
        Matrix<float> coefficients = new(basis.Data.Genes, basis.Count * Size);
        IEnumerable<Effect> pooled = FitGenes(coefficients);
        _coefficients = coefficients.ToTensor().t();

        ILookup<int, Effect> withinGroups = OnOwnersNoise(pooled).Where(IsLikely).ToLookup(effect => effect.Factor);
        Shifts = new GroupShifts(basis.Data, withinGroups);
        Effects = withinGroups.SelectMany(ofFactor => ofFactor).ToLookup(effect => effect.Factor, Shifts.Credit);
    }

    public FactorBasis Basis { get; }

    public GroupShifts Shifts { get; }

    /// <summary>By factor: the effects that are more likely there than not.</summary>
    public ILookup<int, Effect> Effects { get; }

    /// <summary>A factor's effect on a gene with no other factor taken into account.</summary>
    public static Effect Alone(FactorBasis basis, int gene, int factor, double squares) =>
        new GeneFit(basis, basis.GramOf(), gene, [factor], squares + 1e-9).Effects()[0];

    /// <summary>What no factor explains, in the rows of one group.</summary>
    public Tensor Residual(int owner)
    {
        CenteredData data = Basis.Data;
        return data.Rows(data.Values, owner).addmm(data.Rows(Basis.Columns, owner), _coefficients, 1, -1);
    }

    /// <summary>Some genes without the curves of every factor but one, which may be -1 for none.</summary>
    public Tensor Isolate(int factor, IReadOnlyList<int> genes)
    {
        Tensor others = _coefficients.Columns(genes);
        if (factor >= 0)
        {
            others.narrow(0, factor * Size, Size).zero_();
        }

        return Basis.Data.Values.Columns(genes).addmm_(Basis.Columns, others, 1, -1);
    }

    private IEnumerable<Effect> FitGenes(Matrix<float> coefficients)
    {
        Gram gram = Basis.GramOf();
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
        return effects.SelectMany(ofGene => ofGene);
    }

    // The effects of a group's own factor are measured against that group's variance alone.
    private IEnumerable<Effect> OnOwnersNoise(IEnumerable<Effect> effects)
    {
        int[] owners = [.. Basis.Candidates.Select(candidate => candidate.Owner)];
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

    private bool IsLikely(Effect effect)
    {
        bool fitsInTotal = effect.Total > effect.Explained / 2;
        bool beatsOwnNoise = effect.Explained * Basis.Reach(effect.Factor) > LeastOwnGroupEvidence * effect.Residual;
        return effect.LogOdds > 0 && fitsInTotal && beatsOwnNoise;
    }

    private float[] ResidualSquares(int owner)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        return Residual(owner).ColumnSquares().ToFloats();
    }
}
