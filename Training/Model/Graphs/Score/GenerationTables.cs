using Mssvae.Shared.Scoring;

namespace Mssvae.Training.Model;

/// <summary>
/// Each <see cref="Generation"/> of a model as rows of tables, on the unknowns of the last. Those that it lacks stay at zero.
/// </summary>
internal sealed class GenerationTables
{
    private readonly ModelManifest _model;
    private readonly GeneSlopes _lines;
    private readonly bool _hasLevel;
    private readonly Unknowns[] _ofEach;

    public GenerationTables(ModelManifest model, ModelTensors tensors)
    {
        _model = model;
        _lines = TileDecoder.Lines(tensors.Weights(), model);
        _hasLevel = model.Family.TakesCounts || tensors.Level is not null;
        _ofEach = Unknowns.OfEachGeneration(model, tensors.Dispersions.Length);
        Distinct = [.. _ofEach.Distinct()];
    }

    /// <summary>A site that adds no gene has its parent's.</summary>
    public Unknowns[] Distinct { get; }

    public Unknowns All => Distinct[^1];

    /// <summary>Generations by unknowns: one for those that are estimated.</summary>
    public Tensor Free => OfEach(own => ByKind(own, program: 1, share: 1, level: _hasLevel ? 1 : 0));

    public Tensor PriorMeans => OfEach(own => ByKind(own, program: 0, share: 1.0 / own.Groups, level: 0));

    /// <summary>Generations by unknowns by unknowns. An unknown that is not estimated has one, so that there is an inverse.</summary>
    public Tensor PriorPrecisions =>
        OfEach(own =>
        {
            Tensor shares = ByKind(own, program: 0, share: 1, level: 0);
            double ofLevel = _hasLevel ? own.OwnPrecision(own.Level) : 1;
            Tensor diagonal = ByKind(own, program: 1, own.OwnPrecision(own.Programs), ofLevel, lacking: 1);
            return diagonal.diag() + (Unknowns.PrecisionOfSum * shares.outer(shares));
        });

    /// <summary>Generations by genes: one for those that it has.</summary>
    public Tensor Genes => OfEach(own => (torch.arange(All.Genes) < own.Genes).@float());

    /// <summary>Generations by unknowns by the programs and groups: what is reported, as sums of the unknowns.</summary>
    public Tensor Reports =>
        OfEach(own =>
        {
            Tensor sums = torch.eye(All.Count, All.Level);
            foreach ((int program, float[] levels) in GroupLevels.Of(_model, own, _lines).Index())
            {
                sums.select(1, program).narrow(0, All.Programs, levels.Length).copy_(Tensors.From(levels));
            }

            return sums;
        });

    /// <summary>Its position among the distinct ones.</summary>
    public int Of(Source source) => Array.IndexOf(Distinct, _ofEach[source.Generation]);

    /// <summary>Per program and then per group: the generation that reports it, for a sample that starts at the given one.</summary>
    public int[] Reporters(int first) =>
        [
            .. Enumerable
                .Range(0, All.Programs)
                .Select(program => Array.FindIndex(Distinct, first, own => program < own.Programs)),
            .. Enumerable
                .Range(0, All.Groups)
                .Select(group => Array.FindIndex(Distinct, first, own => group < own.Groups)),
        ];

    private Tensor OfEach(Func<Unknowns, Tensor> table) => torch.stack([.. Distinct.Select(table)]);

    private Tensor ByKind(Unknowns own, double program, double share, double level, double lacking = 0) =>
        Tensors.From([
            .. Enumerable.Range(0, All.Programs).Select(each => each < own.Programs ? program : lacking),
            .. Enumerable.Range(0, All.Groups).Select(each => each < own.Groups ? share : lacking),
            level,
        ]);
}
