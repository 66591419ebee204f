using Mssvae.Shared.Scoring;
using static Onnx.TensorProto.Types;

namespace Mssvae.Training.Model;

/// <summary>score.onnx: from values with gaps to the scores that <see cref="LikelihoodScorer"/> gives.</summary>
internal sealed class ScoreGraph
{
    private readonly GraphBuilder _graph = new("score");
    private readonly ModelTensors _model;
    private readonly ModelManifest _manifest;
    private readonly GenerationTables _generations;
    private readonly Sources _sources;
    private readonly PosteriorColumns _columns;
    private readonly int _genes;

    private ScoreGraph(ModelTensors model, ModelManifest manifest)
    {
        (_model, _manifest, _genes) = (model, manifest, model.Dispersions.Length);
        _generations = new GenerationTables(manifest, model);
        _sources = new Sources(manifest);
        _columns = new PosteriorColumns(_generations.All);
    }

    /// <param name="kernels">The same model's scorer.</param>
    public static byte[] Build(ModelTensors model, Scorer kernels)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        return new ScoreGraph(model, kernels.Graphs.Model).Build(
            Tensors.From(UsualSample.Of(kernels.Graphs).Means),
            kernels.Coverage
        );
    }

    private byte[] Build(Tensor usual, ProgramCoverage coverage)
    {
        GraphValue given = _graph.Value(_graph.Input(GraphPorts.Expression, _genes));
        GraphValue? group =
            _manifest.Extensions.Count == 0
                ? null
                : _graph.Value(_graph.Input(GraphPorts.Group, _manifest.Groups.Count));
        int covariates = Covariate.Width(_manifest.Covariates);
        GraphValue[] nuisances =
        [
            .. _graph.NuisanceInputs(_manifest.Batches.Count + covariates, covariates).Select(_graph.Value),
        ];
        GraphValue? source = group is null
            ? null
            : SourceOf(group.Value, _manifest.Batches.Count > 0 ? nuisances[0] : null);

        (GraphValue values, GraphValue measured, GraphValue isSound) = Screened(given);
        values = _model.Level is null
            ? values
            : _graph.Value(LevelGraph.Removed(_graph, _model.Level, values, measured));
        GraphValue starts = new StartGraph(_model, usual, _manifest.CoreGenes(_genes)).Of(values, measured, nuisances);

        LocalDecoderGraph decoder = new(_model, _manifest.Groups.Count);
        GraphValue transformed = _manifest.Family.TakesLogs ? (values + 1).Log() : values;

        // Reordering is slow, so the gaps go along with the values.
        GraphValue ordered = (measured > 0).Then(transformed, double.PositiveInfinity).Columns(decoder.Order);
        GraphValue isKnown = ordered < float.MaxValue;
        AscentGraph ascent = new(_model, _generations, decoder, isKnown.Then(ordered, 0), isKnown.Ones(), nuisances);
        GraphValue posterior =
            _generations.Distinct.Length == 1
                ? ascent.Climb(starts, _manifest, rows: null)
                : OfGenerations(ascent, starts, source!.Value);

        Report(posterior, isSound, measured.Times(coverage.Members(_genes).ToTensor()) > 0, source);
        return _graph.ToBytes();
    }

    // A row with a value that the model cannot take, or with only zeros, is scored on its other genes and reported as NaN.
    private (GraphValue Values, GraphValue Measured, GraphValue IsSound) Screened(GraphValue given)
    {
        GraphValue magnitudes = given.Abs();
        GraphValue isUsable = magnitudes < ValueTally.Largest;
        isUsable = _manifest.Family.TakesAmounts ? isUsable & !(given < 0) : isUsable;
        GraphValue values = isUsable.Then(given, 0);
        GraphValue measured = isUsable.Ones();

        // NaN is no more above −1 than it is usable.
        Tensor isCore = (torch.arange(_genes) < _manifest.CoreGenes(_genes)).@float().unsqueeze(1);
        GraphValue faults = ((magnitudes > -1).Ones() - measured).Times(isCore);
        return (values, measured, (faults < 1) & (values.Abs().Times(isCore) > 0));
    }

    // Each sample's position among the sources. A port of zeros has the label 0, and its first column the label 1.
    private GraphValue SourceOf(GraphValue group, GraphValue? batch)
    {
        (int groups, int batches) = (_manifest.Groups.Count, _manifest.Batches.Count);
        static GraphValue Label(GraphValue oneHot, int levels) =>
            oneHot.Times(torch.arange(1, levels + 1).@float().unsqueeze(1)).Max(0).Min(levels);
        GraphValue both = Label(group, groups) * (batches + 1);
        both = batch is GraphValue given ? both + Label(given, batches) : both;

        Dictionary<Source, int> positions = _sources.All.Index().ToDictionary(each => each.Item, each => each.Index);
        IEnumerable<double> table = _manifest
            .Groups.Prepend(null)
            .SelectMany(name =>
                Enumerable
                    .Range(-1, batches + 1)
                    .Select(each => (double)positions[_sources.Of(name, each < 0 ? null : each)])
            );
        return _graph.Value(Tensors.From(table)).Rows(both.AsPositions()).As(DataType.Int64);
    }

    private GraphValue PerSource(GraphValue source, Func<Source, Tensor> table) =>
        _graph.Value(torch.stack([.. _sources.All.Select(table)])).Rows(source);

    // A sample climbs in its source's generation, and in each later one that brought a program or a group.
    private GraphValue OfGenerations(AscentGraph ascent, GraphValue starts, GraphValue source)
    {
        int count = _generations.Distinct.Length;

        // Generations by columns: one where that generation's result is taken. Any of them may fail to converge.
        Tensor Taken(Source own)
        {
            int first = _generations.Of(own);
            int[] reporters = _generations.Reporters(first);
            Tensor taken = Tensors
                .OneHot([.. reporters, .. reporters, .. Enumerable.Repeat(first, _generations.All.Count)], count)
                .t();
            return torch.cat([taken, taken.amax([1], keepdim: true)], 1);
        }

        GraphValue taken = PerSource(source, Taken);
        GraphValue isNeeded = taken.Slice(2, _columns.Unsettled, 1).Shaped(-1, 1) > 0;
        GraphValue needed = isNeeded.Places();
        GraphValue numbers = isNeeded.RowNumbers().Rows(needed);
        GraphValue samples = ((numbers + 0.5) / count).Apply("Floor");
        GraphValue results = ascent.Climb(
            starts,
            _manifest,
            (samples.AsPositions(), (numbers - (samples * count)).AsPositions())
        );
        GraphValue spread = taken.Shaped(-1, _columns.Width).WithRows(needed, results);
        return _graph.Value(torch.ones(count)).Times((taken > 0).Then(spread.Shaped(-1, count, _columns.Width), 0));
    }

    // As Scorer.Reported.
    private void Report(GraphValue posterior, GraphValue isSound, GraphValue stands, GraphValue? source)
    {
        int programs = _manifest.Programs.Count;
        GraphValue deviations = posterior.Columns(_columns.Deviations, programs);
        if (source is GraphValue own)
        {
            GraphValue ofSite = PerSource(own, each =>
                Tensors.From([.. Enumerable.Range(0, programs).Select(each.ExtraVariance)])
            );
            deviations = ((deviations * deviations) + ofSite).Sqrt();
        }

        GraphValue hasConverged = isSound & (posterior.Columns(_columns.Unsettled, 1) < 0.5);
        _graph.Output(GraphPorts.Mean, (isSound & stands).Then(posterior.Columns(0, programs), double.NaN), programs);
        _graph.Output(GraphPorts.Deviation, isSound.Then(stands.Then(deviations, 1), double.NaN), programs);
        _graph.Output(GraphPorts.Converged, hasConverged.Ones(), 1);
        _graph.Output(GraphPorts.Posterior, posterior, _columns.Width);
    }
}
