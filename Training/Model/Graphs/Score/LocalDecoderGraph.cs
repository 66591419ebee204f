using Mssvae.Shared.Scoring;

namespace Mssvae.Training.Model;

/// <summary>
/// The decoder's means and slopes around each sample's point, as <see cref="TileDecoder"/> gives them. The genes of no
/// program come first, and the curved ones last.
/// </summary>
internal sealed class LocalDecoderGraph
{
    // Per sample, the cells of a run of genes whose pairs are too many to keep.
    private const int CellsOfDenseRun = 1 << 16;

    private readonly bool _takesCounts;
    private readonly int _unknowns;
    private readonly int[][] _straight;
    private readonly MaskedDecoder _onUnknowns;

    // Per gene, in the model's order: what its output f is multiplied by for the link, and for the link's slopes.
    private readonly Tensor _units;
    private readonly Tensor _gains;

    // Genes by unknowns: the slopes on the shares and the level, and zero for the programs.
    private readonly Tensor _otherSlopes;
    private readonly Tensor _nuisances;
    private readonly Tensor _centers;

    public LocalDecoderGraph(ModelTensors model, int groups)
    {
        MaskedDecoder decoder = model.Decoder;
        (long genes, long programs) = (decoder.Loadings.shape[0], decoder.Loadings.shape[1]);
        _takesCounts = model.Observation.Family.TakesCounts;
        _unknowns = (int)programs + groups + 1;
        _gains = Tensors.From(TileDecoder.Gains(model.Weights(), model.Observation.Family)).unsqueeze(1);
        _units = _takesCounts ? torch.ones(genes, 1) : _gains;
        _centers = _takesCounts ? torch.zeros(genes) : model.Observation.Center;
        _nuisances = decoder.Offsets.narrow(1, groups, decoder.Offsets.shape[1] - groups);
        Tensor levelSlopes = model.Level is null ? torch.ones(genes) : Tensors.From(model.Level.Slopes);
        _otherSlopes = torch.cat(
            [torch.zeros(genes, programs), decoder.Offsets.narrow(1, 0, groups) * _gains, levelSlopes.unsqueeze(1)],
            1
        );

        // With the shares and the level as factors that move nothing, the layers take a whole point.
        Tensor Widened(Tensor ofPrograms) => torch.cat([ofPrograms, torch.zeros(ofPrograms.shape[0], groups + 1)], 1);
        _onUnknowns = decoder with
        {
            Loadings = Widened(decoder.Loadings),
            Skip = Widened(decoder.Skip),
            First = Widened(decoder.First.t()).t(),
        };

        int[] curved = decoder.CurvedGenes();
        float[] isMember = (_onUnknowns.Loadings != 0).any(1).ToFloats();
        _straight =
        [
            .. Enumerable
                .Range(0, (int)genes)
                .Except(curved)
                .GroupBy(gene => isMember[gene])
                .OrderBy(run => run.Key)
                .Select(run => run.ToArray()),
        ];
        Order = [.. _straight.SelectMany(run => run), .. curved];
    }

    /// <summary>The gene in each column.</summary>
    public int[] Order { get; }

    /// <param name="nuisances">The batches and covariates, where the model has any.</param>
    /// <returns>The means on the family's scale.</returns>
    public (GraphValue Means, IGeneSums Sums) At(GraphValue point, GraphValue[] nuisances)
    {
        GraphBuilder graph = point.Graph;
        NetworkGraph network = new(graph, _onUnknowns);
        Tensor lines = (_onUnknowns.Loadings * _onUnknowns.Skip * _gains) + _otherSlopes;

        // A count's level multiplies its mean after the softplus, and so stays out of the sum.
        Tensor inSum = Tensors.From(
            Enumerable.Range(1, _unknowns).Select(unknown => _takesCounts && unknown == _unknowns ? 0.0 : 1)
        );
        Tensor constants = _centers.unsqueeze(1) + (_units * (_onUnknowns.Bias + network.Bias).unsqueeze(1));
        Tensor weights = torch.cat([lines * inSum * (_units / _gains), _nuisances * _units, constants], 1);
        GraphValue inputs = GraphValue.Join([point, .. nuisances, (point.Columns(0, 1) * 0) + 1]);

        int[] straight = Order[..^network.Genes.Length];
        List<GraphValue> links = straight.Length > 0 ? [inputs.Times(weights.Rows(straight).t())] : [];
        List<IGeneSums> runs = [.. _straight.SelectMany(genes => StraightSums(graph, lines.Rows(genes)))];
        if (network.Genes is [_, ..] curved)
        {
            GraphValue curves = graph.Value(network.Output(point)) * _units.Rows(curved).t();
            links.Add(inputs.Times(weights.Rows(curved).t()) + curves);
            GraphValue slopes = graph.Value(network.Slopes(point, _gains.squeeze(1))) + _otherSlopes.Rows(curved).t();
            runs.Add(new DenseSums(slopes, _unknowns, curved.Length, arePerSample: true));
        }

        GraphValue link = GraphValue.Join(links);
        return (_takesCounts ? Counts(link, point.Columns(_unknowns - 1, 1)) : link, new JoinedSums(runs));
    }

    // Above the bound softplus(f) is f itself, which the maximum then picks.
    private static GraphValue Counts(GraphValue output, GraphValue logLibrary)
    {
        GraphValue share = output.Graph.Value(CountLink.Softplus(output.Graph, output.Min(20))).Max(output);
        return (share * logLibrary.Exp()) + Family.MeanFloor;
    }

    private IEnumerable<IGeneSums> StraightSums(GraphBuilder graph, Tensor slopes) =>
        PairedSums.PairsOf(slopes).Length is > 0 and int pairs && pairs * slopes.shape[0] <= GraphBlocks.MostPairedCells
            ? [new PairedSums(graph, slopes)]
            : slopes
                .split(Math.Max(1, CellsOfDenseRun / _unknowns))
                .Select(run => new DenseSums(
                    graph.Value(run.t().unsqueeze(0)),
                    _unknowns,
                    (int)run.shape[0],
                    arePerSample: false
                ));
}
