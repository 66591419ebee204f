using System.Diagnostics.CodeAnalysis;
using Mssvae.Training.Model;
using Mssvae.Training.Preprocessing;
using TorchSharp.Modules;
using Categorical = MathNet.Numerics.Distributions.Categorical;

namespace Mssvae.Training.Fitting;

/// <summary>
/// Takes Adam steps on group-balanced batches. A step's random numbers follow from the seed and the step's number
/// alone, so that number is the whole random state.
/// </summary>
internal sealed class Stepper : IDisposable
{
    // The precision of the normal prior behind the weight decay of ParameterRole.Shrunk.
    private const double ShrinkagePrecision = 25;

    private readonly MultiStudyVae _model;
    private readonly Cohort _cohort;
    private readonly FitSettings _settings;
    private readonly int[][] _groups;
    private readonly double[] _groupWeights;
    private readonly ILookup<ParameterRole, Parameter> _parameters;
    private Adam _adam;
    private Objective _objective;

    public Stepper(MultiStudyVae model, IReconstruction reconstruction, Cohort cohort, FitSettings settings)
    {
        (_model, _cohort, _settings) = (model, cohort, settings);
        _groups = [.. cohort.Groups.Members().Where(members => members.Length > 0)];
        BatchSize = Math.Min(settings.BatchSize, cohort.Count);
        Use(reconstruction);

        // The paper draws every group equally often. By default a group of a few samples is not repeated quite so much.
        _groupWeights = [.. _groups.Select(group => settings.Preset == Preset.Paper ? 1 : Math.Sqrt(group.Length))];
        _parameters = model.Parameters.Learned.ToLookup(entry => entry.Role, entry => entry.Value);
        ForgetMomentum();
    }

    public int BatchSize { get; }

    public int StepsPerEpoch => ((_cohort.Count - 1) / BatchSize) + 1;

    [MemberNotNull(nameof(_objective))]
    public void Use(IReconstruction reconstruction) =>
        _objective = new Objective(
            _model,
            reconstruction,
            _settings.PriorPer == PriorDivisor.Batch ? BatchSize : _cohort.Count
        );

    /// <summary>The ELBO per sample, with the same noise at every call so that two calls differ only by the model.</summary>
    public double Elbo(Cohort cohort)
    {
        Random random = Draws.Source(0, -1);
        return cohort
                .Blocks(128)
                .Sum(block =>
                {
                    using DisposeScope scope = torch.NewDisposeScope();
                    return _objective
                        .Elbo(
                            Batch.Of(cohort, block, _model.Device),
                            Draws.Normal(random, block.Length, _model.Factors + 1).to(_model.Device)
                        )
                        .ToDouble();
                }) / cohort.Count;
    }

    /// <summary>Returns the batch's loss, still on the device, if the reconstruction computes it.</summary>
    /// <param name="rateScale">Multiplies every learning rate.</param>
    public Tensor? Step(int number, double spike, double rateScale = 1)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Random random = Draws.Source(_settings.Seed, number);
        int[] samples =
        [
            .. Enumerable
                .Range(0, BatchSize)
                .Select(_ => _groups[Categorical.Sample(random, _groupWeights)])
                .Select(group => group[random.Next(group.Length)]),
        ];
        Tensor noise = Draws.Normal(random, BatchSize, _model.Factors + 1).to(_model.Device);
        foreach (
            (torch.optim.ILearningRateController group, ParameterRole role) in _adam.ParamGroups.Zip(
                _parameters.Select(entry => entry.Key)
            )
        )
        {
            group.LearningRate = Rate(role) * rateScale;
        }

        _adam.zero_grad();
        Tensor? loss = _objective.Backpropagate(Batch.Of(_cohort, samples, _model.Device), noise, spike);
        _adam.step();
        return loss?.MoveToOuterDisposeScope();
    }

    [MemberNotNull(nameof(_adam))]
    public void ForgetMomentum()
    {
        _adam?.Dispose();
        _adam = torch.optim.Adam([
            .. _parameters.Select(entry => new Adam.ParamGroup(
                entry,
                Rate(entry.Key),
                weight_decay: entry.Key == ParameterRole.Shrunk ? ShrinkagePrecision / _cohort.Count : 0
            )),
        ]);
    }

    public void SaveOptimizer(BinaryWriter writer) => _adam.save_state_dict(writer);

    public void LoadOptimizer(BinaryReader reader) => _adam.load_state_dict(reader);

    public void Dispose() => _adam.Dispose();

    private double Rate(ParameterRole role) =>
        role switch
        {
            ParameterRole.Loadings => _settings.LoadingRate,
            ParameterRole.Correction => _settings.LearningRate * 0.025,

            // Adam moves every weight by about the rate, and a score adds up one weight per gene.
            ParameterRole.Projection => _settings.LearningRate * Math.Min(0.1, 10.0 / _cohort.Genes.Count),
            _ => _settings.LearningRate,
        };
}
