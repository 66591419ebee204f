using Mssvae.Shared.Scoring;

namespace Mssvae.Training.Model;

/// <summary>What <see cref="StartingPoints"/> gives: the encoder's scores, with the overall level in a last column.</summary>
/// <param name="usual">The means of the usual sample.</param>
internal sealed class StartGraph(ModelTensors model, Tensor usual, int coreGenes)
{
    private readonly Tensor _isCore = (torch.arange(usual.shape[0]) < coreGenes).@float();

    /// <param name="values">With zero where not measured.</param>
    public GraphValue Of(GraphValue values, GraphValue measured, GraphValue[] nuisances)
    {
        int programs = (int)model.Decoder.Loadings.shape[1];
        GraphValue Encoded(GraphValue shown) =>
            shown.Graph.Value(
                EncoderGraph
                    .Means(
                        shown.Graph,
                        model.Encoder,
                        model.Observation.Family,
                        shown,
                        [.. nuisances.Select(each => each.Name)]
                    )
                    .Mean
            );
        Tensor isLevel = (torch.arange(programs + 1) == programs).@float();
        GraphValue standIns = (-measured + 1) * usual;
        if (!model.Observation.Family.TakesCounts)
        {
            return Encoded(values + standIns) * (1 - isLevel);
        }

        GraphValue depth = Depth(values, measured);
        GraphValue shown = (values / depth) + standIns;
        Tensor levels = usual.abs() + 1;
        GraphValue farthest = (shown * (_isCore / levels)).Highest(1).Columns.Ones();
        GraphValue isHidden = (farthest - torch.arange(usual.shape[0]).@float()).Abs() < 0.5;
        return Encoded(isHidden.Then(usual, shown.Min(levels * StartingPoints.MostShown))) + (depth.Log() * isLevel);
    }

    private GraphValue Depth(GraphValue counts, GraphValue measured)
    {
        GraphValue expected = measured.Times((usual * _isCore).unsqueeze(1));
        GraphValue all = counts.Times(_isCore.unsqueeze(1));
        (GraphValue, GraphValue[]) Round(GraphValue[] state)
        {
            (GraphValue before, GraphValue isFalling) = (state[0], state[1]);
            GraphValue most = (before / expected * (usual * StartingPoints.MostOfDepth)) + StartingPoints.MostOfDepth;
            GraphValue total = isFalling.Then(counts.Min(most).Times(_isCore.unsqueeze(1)), before);
            isFalling = total < before * StartingPoints.SettledRatio;
            return (isFalling.Any(), [total, isFalling]);
        }

        return (counts.Graph.Loop(StartingPoints.MostRounds, [all, all > 0], Round)[0] + 0.5) / expected;
    }
}
