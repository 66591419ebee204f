namespace Mssvae.Training.Model;

/// <summary>Sums over a run of genes, whose slopes on the unknowns are J. Weights have a column for each of those genes.</summary>
internal interface IGeneSums
{
    int Genes { get; }

    /// <summary>Σ weight × J, samples by unknowns.</summary>
    GraphValue First(GraphValue weights);

    /// <summary>Σ weight × J J′, samples by unknowns by unknowns.</summary>
    GraphValue Second(GraphValue weights);

    /// <summary>J′ covariance J, samples by genes.</summary>
    GraphValue Variances(GraphValue covariance);

    /// <summary>For some of the samples.</summary>
    IGeneSums Rows(GraphValue positions) => this;
}

/// <summary>For slopes that are the same in every sample. The products of those pairs that meet in some gene are constants.</summary>
internal sealed class PairedSums : IGeneSums
{
    private readonly GraphValue _slopes;
    private readonly int _unknowns;
    private readonly (int Row, int Column)[] _pairs;

    /// <param name="slopes">Genes by unknowns.</param>
    public PairedSums(GraphBuilder graph, Tensor slopes)
    {
        (Genes, _unknowns) = ((int)slopes.shape[0], (int)slopes.shape[1]);
        _slopes = graph.Value(slopes);
        _pairs = PairsOf(slopes);
    }

    public int Genes { get; }

    // A runtime folds these when it loads the graph, and the file stays small.
    private GraphValue Products =>
        _slopes.Columns(_pairs.Select(pair => pair.Row)) * _slopes.Columns(_pairs.Select(pair => pair.Column));

    public static (int Row, int Column)[] PairsOf(Tensor slopes)
    {
        Tensor moves = (slopes != 0).@float();
        float[][] met = moves.t().mm(moves).ToRows();
        return
        [
            .. met.SelectMany(
                (ofRow, row) => ofRow[..(row + 1)].IndicesWhere(genes => genes > 0).Select(column => (row, column))
            ),
        ];
    }

    public GraphValue First(GraphValue weights) => weights.Times(_slopes);

    public GraphValue Second(GraphValue weights)
    {
        // A pair that never meets takes the last column, which is zero.
        int[] cells = [.. Enumerable.Repeat(_pairs.Length, _unknowns * _unknowns)];
        foreach ((int position, (int row, int column)) in _pairs.Index())
        {
            cells[(row * _unknowns) + column] = cells[(column * _unknowns) + row] = position;
        }

        GraphValue withZero = GraphValue.Join([Products, _slopes.Columns(0, 1) * 0]);
        return weights.Times(withZero).Columns(cells).Shaped(-1, _unknowns, _unknowns);
    }

    public GraphValue Variances(GraphValue covariance)
    {
        GraphValue ofPairs = covariance
            .Shaped(-1, _unknowns * _unknowns)
            .Columns(_pairs.Select(pair => (pair.Row * _unknowns) + pair.Column));
        GraphValue counted = Products * Tensors.From(_pairs.Select(pair => pair.Row == pair.Column ? 1.0 : 2));
        return ofPairs.Times(counted.Apply("Transpose"));
    }
}

/// <summary>For curved genes, and where the pairs would be too many to keep.</summary>
/// <param name="slopes">Samples, or one for all, by unknowns by genes.</param>
internal sealed class DenseSums(GraphValue slopes, int unknowns, int genes, bool arePerSample) : IGeneSums
{
    private readonly GraphValue _byGene = slopes.Transposed();

    public int Genes => genes;

    public GraphValue First(GraphValue weights) => weights.Shaped(-1, 1, genes).Times(_byGene).Shaped(-1, unknowns);

    public GraphValue Second(GraphValue weights) => (slopes * weights.Shaped(-1, 1, genes)).Times(_byGene);

    public GraphValue Variances(GraphValue covariance) =>
        slopes.Graph.Value(torch.ones(unknowns)).Times(covariance.Times(slopes) * slopes);

    public IGeneSums Rows(GraphValue positions) =>
        arePerSample ? new DenseSums(slopes.Rows(positions), unknowns, genes, arePerSample) : this;
}

/// <summary>Runs of genes, one after the other.</summary>
internal sealed class JoinedSums(IReadOnlyList<IGeneSums> runs) : IGeneSums
{
    public int Genes => runs.Sum(run => run.Genes);

    public GraphValue First(GraphValue weights) => Total(weights, (run, own) => run.First(own));

    public GraphValue Second(GraphValue weights) => Total(weights, (run, own) => run.Second(own));

    public GraphValue Variances(GraphValue covariance) =>
        GraphValue.Join([.. runs.Select(run => run.Variances(covariance))]);

    public IGeneSums Rows(GraphValue positions) => new JoinedSums([.. runs.Select(run => run.Rows(positions))]);

    private GraphValue Total(GraphValue weights, Func<IGeneSums, GraphValue, GraphValue> ofRun) =>
        runs.Select((run, at) => ofRun(run, weights.Columns(runs.Take(at).Sum(before => before.Genes), run.Genes)))
            .Aggregate((sum, next) => sum + next);
}
