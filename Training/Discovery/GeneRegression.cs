using Mssvae.Training.Model;

namespace Mssvae.Training.Discovery;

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
        CenteredData data = basis.Data;
        Gram gram = basis.GramOf();
        float[] squares = data.GroupSquares.SumRows().ToFloats(),
            coefficients = new float[data.Genes * gram.Size];
        Effect[][] effects = new Effect[data.Genes][];
        Parallel.For(
            0,
            data.Genes,
            Threads.Options,
            () => new FactorSelection(basis, gram),
            (gene, _, selection) =>
            {
                effects[gene] = Fit(
                    basis,
                    gram,
                    gene,
                    selection.Choose(gene, squares[gene]),
                    squares[gene],
                    coefficients.AsSpan(gene * gram.Size, gram.Size)
                );
                return selection;
            },
            _ => { }
        );

        _coefficients = Tensors.From(coefficients, data.Genes, gram.Size).t();
        Dictionary<int, (float[] Residual, float[] Total)> groups = basis
            .Candidates.Select(candidate => candidate.Owner)
            .Distinct()
            .Where(owner => owner != MultiStudyVae.Shared)
            .ToDictionary(owner => owner, owner => (ResidualSquares(owner), data.GroupSquares[owner].ToFloats()));
        ILookup<int, Effect> withinGroups = effects
            .SelectMany(ofGene => ofGene)
            .Select(effect =>
                groups.TryGetValue(basis.Candidates[effect.Factor].Owner, out (float[] Residual, float[] Total) own)
                    ? effect with
                    {
                        Residual = own.Residual[effect.Gene],
                        Total = own.Total[effect.Gene],
                    }
                    : effect
            )
            .Where(effect =>
                effect.LogOdds > 0
                && effect.Total > effect.Explained / 2
                && effect.Explained * basis.Reach(effect.Factor) > LeastOwnGroupEvidence * effect.Residual
            )
            .ToLookup(effect => effect.Factor);
        Shifts = new GroupShifts(data, withinGroups);
        Effects = withinGroups.SelectMany(ofFactor => ofFactor).ToLookup(effect => effect.Factor, Shifts.Credit);
    }

    public FactorBasis Basis { get; }

    public GroupShifts Shifts { get; }

    /// <summary>By factor: the effects that are more likely there than not.</summary>
    public ILookup<int, Effect> Effects { get; }

    /// <summary>A factor's effect on a gene with no other factor taken into account.</summary>
    public static Effect Alone(FactorBasis basis, int gene, int factor, double squares) =>
        Fit(basis, basis.GramOf(), gene, [factor], squares + 1e-9, new float[basis.Count * Size])[0];

    /// <summary>What no factor explains, in the rows of one group.</summary>
    public Tensor Residual(int owner) =>
        Basis.Data.Rows(Basis.Data.Values, owner).addmm(Basis.Data.Rows(Basis.Columns, owner), _coefficients, 1, -1);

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

    private static Effect[] Fit(
        FactorBasis basis,
        Gram gram,
        int gene,
        List<int> factors,
        double squares,
        Span<float> allCoefficients
    )
    {
        int[] columns = Gram.SplineColumns(factors);
        ReadOnlyMemory<float> products = basis.ProductsOf(gene);
        (double[] coefficients, double explained, double[] inverse) = gram.Solve(columns, column =>
            products.Span[column]
        );
        double[] slopes = gram.Solve(Gram.LinearColumns(factors), column => products.Span[column]).Coefficients;
        for (int position = 0; position < columns.Length; position++)
        {
            allCoefficients[columns[position]] = (float)coefficients[position];
        }

        int samples = basis.Data.Samples;
        double residual = Math.Max(squares - explained, 1e-6 * squares),
            noise = residual / samples;
        return
        [
            .. factors.Select(
                (factor, index) =>
                {
                    // Leaving a block out loses β'Pβ, where P inverts that block of the inverse Gram matrix.
                    double[] precision =
                    [
                        .. Enumerable
                            .Range(0, Size * Size)
                            .Select(cell =>
                                inverse[
                                    ((((index * Size) + (cell / Size)) * factors.Count) + index) * Size + (cell % Size)
                                ]
                            ),
                    ];
                    Gram.Invert(precision, Size);
                    double[] curve = coefficients[(index * Size)..((index + 1) * Size)];
                    double[] products = [.. precision.Chunk(Size).Select(row => row.Zip(curve, (a, b) => a * b).Sum())];
                    double curved = products.Zip(curve, (a, b) => a * b).Sum(),
                        linear = products[0] * products[0] / precision[0];
                    bool bends = curved - linear > 3 * Size * noise;
                    return new Effect(
                        gene,
                        factor,
                        bends ? curved - ((Size - 1) * noise) : linear,
                        residual,
                        squares,
                        slopes[index] / Math.Sqrt(basis.Reach(factor)),
                        FactorSelection.LogOdds(linear, curved, residual + curved, samples, basis.Reach(factor)),
                        bends && Turns(basis.Splines[factor], curve, Math.Sqrt(curved / basis.Reach(factor)))
                                ? Direction.NotMonotone
                            : products[0] > 0 ? Direction.Up
                            : Direction.Down
                    );
                }
            ),
        ];
    }

    // True where the curve both rises and falls by a fair amount over the bulk of the samples.
    private static bool Turns(SplineBasis spline, double[] curve, double spread)
    {
        double[] heights = [.. spline.Grid.Chunk(Size).Select(point => point.Zip(curve, (a, b) => a * b).Sum())];
        double[] changes = [.. heights.Zip(heights[1..], (before, after) => after - before)];
        double rise = changes.Sum(change => Math.Max(0, change)),
            fall = changes.Sum(change => Math.Max(0, -change));
        return Math.Min(rise, fall) > Math.Max(0.3 * Math.Max(rise, fall), 0.5 * spread);
    }

    private float[] ResidualSquares(int owner)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        return Residual(owner).ColumnSquares().ToFloats();
    }
}
