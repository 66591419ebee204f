namespace Mssvae.Training.Search;

/// <summary>
/// Joins two factors whose samples lie along one curve, such as those of max(z, 0) and |z|. Cell types that exclude
/// each other lie along a bent line too, so the samples must not form clusters, and some strong genes
/// must follow it from end to end.
/// </summary>
internal static class OneCurve
{
    // Spares the test for the many pairs in which neither factor bends the other.
    private const double LeastShareOfBends = 0.1;

    // The errors of the scores keep a curve from explaining all. A loose fit counts if most strong genes give it.
    private const double LeftByCloseFit = 1 - AnchorFit.MostExplained;
    public const double LeftByLooseFit = 1.0 / 3;

    /// <summary>The backfit's programs, with one factor for each such pair.</summary>
    public static Accepted[] Joined(Backfit backfit)
    {
        CenteredData data = backfit.Regression.Basis.Data;
        Accepted[] programs = backfit.Rescored();
        Candidate[] cores = backfit.Candidates();
        SplineBasis[] splines = [.. programs.Select(program => SplineBasis.Of(data, program.Factor))];
        float[]? Curve((int First, int Second) pair)
        {
            Tensor plane = Bases.Of(splines[pair.First].Line, splines[pair.Second].Line);
            int[] genes = [.. cores[pair.First].Core.Genes.Union(cores[pair.Second].Core.Genes)];
            return AlongCurve(data, plane, genes, programs[pair.First].Factor.Owner)?.Scores.ToFloats();
        }

        (int First, int Second)[] bent = [.. BentPairs(programs, splines)];
        float[]?[] curves = Threads.Map(bent, Curve);
        HashSet<int> joined = [];
        HashSet<int> dropped = [];
        foreach (((int first, int second), float[]? curve) in bent.Zip(curves))
        {
            if (curve is not null && !joined.Overlaps([first, second]))
            {
                Factor factor = programs[first].Factor with { Scores = Tensors.From(curve) };
                programs[first] = programs[first] with { Factor = factor };
                joined.UnionWith([first, second]);
                dropped.Add(second);
            }
        }

        return [.. programs.Where((_, position) => !dropped.Contains(position))];
    }

    private static IEnumerable<(int First, int Second)> BentPairs(Accepted[] programs, SplineBasis[] splines)
    {
        if (programs.Length < 2)
        {
            return [];
        }

        Tensor bends = torch.stack([.. splines.Select(spline => spline.Bends.t())]);
        Tensor lines = torch.cat([.. splines.Select(spline => spline.Line)], 1);
        Matrix<float> shares = bends.matmul(lines).square().sum([1]).ToMatrix();
        bool Bends(int parent, int child) => shares[parent, child] > LeastShareOfBends;
        return from second in Enumerable.Range(0, programs.Length)
            from first in Enumerable.Range(0, second)
            where programs[first].Factor.Owner == programs[second].Factor.Owner
            where Bends(first, second) || Bends(second, first)
            select (first, second);
    }

    // Each strong gene points somewhere in the plane. Null unless the rest of the plane is a curve of several of them.
    private static Factor? AlongCurve(CenteredData data, Tensor plane, int[] genes, int owner)
    {
        Tensor values = data.Values.Columns(genes);
        Tensor directions = plane.t().mm(values) / data.Rows(values, owner).ColumnSquares().sqrt();
        double[] strengths = directions.ColumnSquares().ToDoubles();
        int[] strong = strengths.IndicesWhere(strength => strength > strengths.Max() / 2);

        Factor[] followed = [.. strong.Select(gene => new Factor(plane.mv(directions.select(1, gene)), owner))];
        SplineBasis[] splines = [.. followed.Select(factor => SplineBasis.Of(data, factor))];
        double[] left = [.. splines.Select(spline => Redundancy.Left(plane, spline.Columns))];
        bool hasAnchors =
            left.Count(share => share < LeftByCloseFit) > Evidence.PairGenes
            || left.Count(share => share < LeftByLooseFit) > Math.Max(Evidence.PairGenes, strong.Length / 2);
        int best = Array.IndexOf(left, left.Min());
        return hasAnchors && !splines[best].IsClustered ? followed[best] : null;
    }
}
