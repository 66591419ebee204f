using Mssvae.Shared.Samples;
using Mssvae.Training.Model;

namespace Mssvae.Training.Pipelines;

/// <summary>
/// Builds an extension's graphs. Each holds its parent's whole, which is why old samples keep their scores.
/// </summary>
internal sealed class ExtendedGraphs
{
    private readonly NewStudy _study;
    private readonly Additions _additions;
    private readonly GraphBuilder _graph;

    // The inputs that say what a sample is, as this graph has them and as its parent's does.
    private readonly Dictionary<string, string> _conditions = [];
    private readonly Dictionary<string, string> _parentInputs = [];

    // One-hot over the new groups, then the new batches.
    private readonly string _added;

    private ExtendedGraphs(string name, NewStudy study, Additions additions)
    {
        _study = study;
        _additions = additions;
        _graph = new GraphBuilder(name);

        List<string> added = [];
        void Input(string port, int width, int widthInParent)
        {
            if (width > 0)
            {
                _conditions[port] = _graph.Input(port, width);
                _parentInputs[port] = _graph.Columns(port, Enumerable.Range(0, widthInParent));
            }

            if (width > widthInParent)
            {
                added.Add(_graph.Columns(port, Enumerable.Range(widthInParent, width - widthInParent)));
            }
        }

        int covariates = Covariate.Width(Model.Covariates);
        Input(GraphPorts.Group, study.Groups.Levels.Count, study.OldGroups);
        Input(GraphPorts.Batch, study.Batches.Levels.Count, study.OldBatches);
        Input(GraphPorts.Covariates, covariates, covariates);
        _added = _graph.Concatenate([.. added]);
    }

    private ModelManifest Model => _study.Parent.Manifest;

    private bool HasLibrary => Model.Family.TakesCounts;

    private int OldGenes => _study.Parent.Genes.Count;

    private int Genes => OldGenes + (_additions.Programs?.Genes.Added.Length ?? 0);

    private int Programs => Model.Programs.Count + (_additions.Programs?.Count ?? 0);

    public static byte[] Encoder(NewStudy study, Additions additions) =>
        new ExtendedGraphs("encoder", study, additions).Encoder();

    public static byte[] Decoder(NewStudy study, Additions additions) =>
        new ExtendedGraphs("decoder", study, additions).Decoder();

    private byte[] Encoder()
    {
        string values = _graph.Input(GraphPorts.Expression, Genes);
        string ofParent = _graph.Columns(values, Enumerable.Range(0, OldGenes));
        _parentInputs[GraphPorts.Expression] = Moved(ofParent, _graph.Apply("MatMul", _added, -_additions.GeneShifts));
        Dictionary<string, string> parent = _graph.Include(_study.Parent.EncoderGraph, _parentInputs);

        string means = _graph.Apply("Sub", parent[GraphPorts.Mean], FactorShifts());
        string deviations = parent[GraphPorts.Deviation];
        if (_additions.Programs is { } programs)
        {
            Dictionary<string, string> own = _graph.Include(
                EncoderGraph.Build(programs.Encoder, Model.Family, level: null, Covariate.Width(Model.Covariates)),
                OwnInputs(programs, values)
            );
            means = _graph.Concatenate(means, own[GraphPorts.Mean]);
            deviations = _graph.Concatenate(deviations, own[GraphPorts.Deviation]);
        }

        _graph.Output(GraphPorts.Mean, means, Programs);
        _graph.Output(GraphPorts.Deviation, deviations, Programs);
        if (HasLibrary)
        {
            _graph.Output(GraphPorts.Library, parent[GraphPorts.Library], 1);
        }

        return _graph.ToBytes();
    }

    // The new programs' encoder has the study's own genes and batches.
    private Dictionary<string, string> OwnInputs(AddedPrograms programs, string values)
    {
        Dictionary<string, string> inputs = new(_conditions)
        {
            [GraphPorts.Expression] = _graph.Columns(values, programs.Genes.Positions),
        };
        if (_conditions.TryGetValue(GraphPorts.Batch, out string? batch))
        {
            IEnumerable<string> batches = _study.Prepared.Cohort.Batches.Levels;
            inputs[GraphPorts.Batch] = _graph.Columns(
                batch,
                batches.Select(level => LabelSpelling.Find(_study.Batches.Levels, level))
            );
        }

        return inputs;
    }

    private byte[] Decoder()
    {
        int oldPrograms = Model.Programs.Count;
        string factors = _graph.Input(GraphPorts.Factors, Programs);
        string ofParent = _graph.Columns(factors, Enumerable.Range(0, oldPrograms));
        _parentInputs[GraphPorts.Factors] = _graph.Apply("Add", ofParent, FactorShifts());
        if (HasLibrary)
        {
            _parentInputs[GraphPorts.Library] = _graph.Input(GraphPorts.Library, 1);
        }

        string expected = _graph.Include(_study.Parent.DecoderGraph, _parentInputs)[GraphPorts.Expected];
        Tensor shifts = torch.nn.functional.pad(_additions.GeneShifts, [0, Genes - OldGenes]);
        string change = _graph.Apply("MatMul", _added, shifts + _additions.Offsets);
        if (_additions.Programs is { } programs)
        {
            string own = _graph.Columns(factors, Enumerable.Range(oldPrograms, programs.Count));
            change = _graph.Apply("Add", change, _graph.Apply("MatMul", own, programs.Slopes));
            expected = Genes == OldGenes ? expected : _graph.Concatenate(expected, AddedLevels(programs.LevelsOfAdded));
        }

        _graph.Output(GraphPorts.Expected, Moved(expected, change), Genes);
        return _graph.ToBytes();
    }

    // A count's level is a share of the library. Any other is spread over the rows by a product with zeros.
    private string AddedLevels(Tensor levels) =>
        HasLibrary
            ? _graph.Apply("Mul", GraphPorts.Library, levels)
            : _graph.Dense(GraphPorts.Group, torch.zeros(_study.Groups.Levels.Count, levels.shape[0]), levels);

    private string FactorShifts() => _graph.Apply("MatMul", _added, _additions.FactorShifts);

    private string Moved(string values, string effect) => Link.Of(Model.Family).Moved(_graph, values, effect);
}
