using MathNet.Numerics.Distributions;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Search;

/// <summary>Finds the factors that only repeat others in another shape.</summary>
internal static class Redundancy
{
    // A surface over two factors can mimic much, and cell types that exclude each other are partly such surfaces.
    // So only a near-perfect fit counts.
    private const double MostExplainedBySurface = 0.9;
    private const int SurfaceDegree = 3;

    // That a true program is taken for such a surface. Losing one is far worse than keeping a scrap.
    private const double ChanceOfLoss = 0.001;

    // Scores that another cohort's model gave are rough, so half of a factor's variance is enough to call it theirs.
    private const double MostExplainedByMixture = 0.5;
    private const int MostInMixture = 4;

    /// <summary>The factors that have genes enough, and repeat no other.</summary>
    /// <param name="regression">With the factors in the order of their evidence.</param>
    public static int[] Distinct(GeneRegression regression, LinearScoring scoring)
    {
        FactorBasis basis = regression.Basis;
        Tensor plainScores = basis.Data.Values.Scores(scoring.PlainWeights());
        int[] genes = [.. Enumerable.Range(0, basis.Count).Select(factor => scoring.GenesOf(factor).Count)];
        Effect[][] members =
        [
            .. Enumerable
                .Range(0, basis.Count)
                .Select(factor => Effect.Members(regression.Effects[factor], FitSettings.DefaultTightness)),
        ];
        Dictionary<int, double>[] leading = [.. members.Select(SizesOfLeading)];
        List<int> kept = [];
        foreach (int factor in genes.IndicesWhere(count => count > Evidence.PairGenes))
        {
            bool isTwin = kept.Any(other => IsTwin(members[factor], leading[other]));
            if (!isTwin && !IsSurfaceOfTwo(basis, factor, kept, plainScores.select(1, factor), genes))
            {
                kept.Add(factor);
            }
        }

        return [.. kept.Where(factor => !IsCurveOfAnother(basis, factor, kept))];
    }

    /// <summary>Whether the few known factors that are nearest to a score explain most of it.</summary>
    /// <param name="score">A column of unit length, as those of <paramref name="known"/> are.</param>
    public static bool IsMixtureOf(Tensor score, Tensor known)
    {
        double[] correlations = known.t().mm(score).abs().ToDoubles();
        IEnumerable<int> nearest = Enumerable
            .Range(0, correlations.Length)
            .OrderByDescending(factor => correlations[factor]);
        int supported = (int)score.shape[0] / (2 * Spectrum.SamplesPerFactor);
        Tensor mixture = Bases.Of(known.Columns(nearest.Take(Math.Clamp(supported, 1, MostInMixture))));
        return Left(score, mixture) < 1 - MostExplainedByMixture;
    }

    /// <summary>The sum of squares that a basis leaves of some columns.</summary>
    public static double Left(Tensor columns, Tensor basis) => columns.Without(basis).square().sum().ToDouble();

    // A program needs more than a pair of genes beyond those that lead another program, and follow that one more.
    private static bool IsTwin(Effect[] members, Dictionary<int, double> leadingOther) =>
        !members
            .Where(effect => effect.Size > leadingOther.GetValueOrDefault(effect.Gene))
            .Skip(Evidence.PairGenes)
            .Any();

    private static Dictionary<int, double> SizesOfLeading(Effect[] members) =>
        members.Take(Evidence.CoreGenes).ToDictionary(effect => effect.Gene, effect => effect.Size);

    private static double ShareExplained(FactorBasis basis, int child, int parent) =>
        Gram.SplineColumns([parent]).Sum(column => Math.Pow(basis.Gram[child * SplineBasis.Size, column], 2));

    // Of z and sin z, the one that is the better function of the other goes. Two programs may correlate, but do not
    // follow each other's bends, so for those a loose fit is enough.
    private static bool IsCurveOfAnother(FactorBasis basis, int factor, IEnumerable<int> others)
    {
        bool IsParent(int other)
        {
            double share = ShareExplained(basis, factor, other);
            double ofLine = Math.Pow(basis.Gram[factor * SplineBasis.Size, other * SplineBasis.Size], 2);
            bool isClose = share > AnchorFit.MostExplained || share - ofLine > 1 - OneCurve.LeftByLooseFit;
            return isClose && share > ShareExplained(basis, other, factor);
        }

        return others.Any(other => other != factor && !basis.Splines[other].IsClustered && IsParent(other));
    }

    // The genes of two programs at once follow their sum, which the model's decoder can draw without a third.
    // A third cell type can be such a surface of two others too, but has genes of its own in numbers like theirs.
    private static bool IsSurfaceOfTwo(
        FactorBasis basis,
        int factor,
        IReadOnlyList<int> earlier,
        Tensor plainScores,
        int[] genes
    )
    {
        if (earlier.Count < 2)
        {
            return false;
        }

        using DisposeScope scope = torch.NewDisposeScope();
        int owner = basis.Factors[factor].Owner;
        Tensor Spline(int index) => basis.Data.Rows(basis.Splines[index].Columns, owner);
        Tensor line = Bases.UnitColumns(basis.Data.Rows(plainScores.unsqueeze(1), owner));
        Tensor products = basis.Data.Rows(basis.Columns, owner).t().mm(line);
        double[] shares = products.view(-1, SplineBasis.Size).square().sum([1]).ToDoubles();
        int[] parents = [.. earlier.OrderByDescending(other => shares[other])];
        bool isScrap = parents[..2].All(parent => genes[factor] < (1 - MostExplainedBySurface) * genes[parent]);
        if (!isScrap && parents[..2].Any(parent => basis.Splines[parent].IsClustered))
        {
            return false;
        }

        Tensor first = Spline(parents[0]);
        Tensor second = Spline(parents[1]);
        Tensor terms = first.narrow(1, 0, SurfaceDegree).unsqueeze(2) * second.narrow(1, 0, SurfaceDegree).unsqueeze(1);
        Tensor surface = Bases.Of(basis.Data.Rows(basis.Data.Weights, owner), first, second, terms.flatten(1));

        double samples = basis.Reach(factor);
        double freedom = samples - surface.shape[1];
        if (freedom <= surface.shape[1])
        {
            return false;
        }

        // A few genes give a rough score. It is enough that the second parent halves what the first one leaves of it,
        // unless some pair of parents would by chance, as in a small group. The share that is left is beta distributed.
        (double ofFirst, double ofBoth) = (Left(line, Bases.Of(first)), Left(line, surface));
        double added = Math.Max(1, surface.shape[1] - first.shape[1]);
        double pairs = earlier.Count * (earlier.Count - 1) / 2.0;
        bool isBeyondChance = pairs * Beta.CDF(freedom / 2, added / 2, ofBoth / (ofFirst + Tiny)) < ChanceOfLoss;
        double most = isScrap && isBeyondChance ? ofFirst / 2 : 0;
        return ofBoth * samples / freedom < Math.Max(most, 1 - MostExplainedBySurface);
    }
}
