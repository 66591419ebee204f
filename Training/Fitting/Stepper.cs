using System.Diagnostics.CodeAnalysis;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;
using TorchSharp.Modules;
using Categorical = MathNet.Numerics.Distributions.Categorical;

namespace Mssvae.Training.Fitting;

/// <summary>
/// Takes Adam steps on group-balanced batches. A step's random numbers follow from the seed and the step's number
/// alone, so that number is the whole random state.
/// </summary>
internal sealed class Stepper : IDisposable
{
    /// <summary>Of the normal prior behind the weight decay of <see cref="ParameterRole.Shrunk"/>.</summary>
    public const double ShrinkagePrecision = 25;

    private readonly MultiStudyVae _model;
    private readonly TrainingRules _rules;
    private readonly Cohort _cohort;
    private readonly FitSettings _settings;
    private readonly int[][] _groups;
    private readonly double[] _groupWeights;
    private readonly IGrouping<ParameterRole, Parameter>[] _roles;
    private Adam _adam;
    private Objective _objective;

    public Stepper(MultiStudyVae model, TrainingRules rules, Cohort cohort, FitSettings settings)
    {
        _model = model;
        _rules = rules;
        _cohort = cohort;
        _settings = settings;
        _groups = [.. cohort.Groups.Members().Where(members => members.Length > 0)];
        _groupWeights = [.. _groups.Select(members => rules.GroupWeight(members.Length))];
        _roles = [.. model.Parameters.Learned.GroupBy(entry => entry.Role, entry => entry.Value)];
        BatchSize = Math.Min(settings.BatchSize, cohort.Count);
        ReadSupport();
        ForgetMomentum();
    }

    public int BatchSize { get; }

    public int StepsPerEpoch => ((_cohort.Count - 1) / BatchSize) + 1;

    /// <summary>To be called whenever the support of W has changed.</summary>
    [MemberNotNull(nameof(_objective))]
    public void ReadSupport()
    {
        int priorDivisor = _settings.PriorPer == PriorDivisor.Batch ? BatchSize : _cohort.Count;
        _objective = new Objective(_model, _rules.Reconstruction(_model), priorDivisor);
    }

    /// <summary>
    /// The ELBO per sample, with the same noise at every call so that two calls differ only by the model.
    /// </summary>
    public double Elbo(Cohort cohort)
    {
        Random random = Draws.Source(0, -1);
        double total = 0;
        foreach (int[] block in cohort.Blocks(128))
        {
            using DisposeScope scope = torch.NewDisposeScope();
            Batch batch = Batch.Of(cohort, block, _model.Device);
            total += _objective.Elbo(batch, Noise(random, block.Length)).ToDouble();
        }

        return total / cohort.Count;
    }

    /// <summary>Returns the batch's loss, still on the device, if the reconstruction computes it.</summary>
    /// <param name="rateScale">Multiplies every learning rate.</param>
    public Tensor? Step(int number, double spike, double rateScale = 1)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Random random = Draws.Source(_settings.Seed, number);
        Batch batch = Batch.Of(_cohort, DrawSamples(random), _model.Device);
        foreach ((int position, torch.optim.ILearningRateController group) in _adam.ParamGroups.Index())
        {
            group.LearningRate = Rate(_roles[position].Key) * rateScale;
        }

        _adam.zero_grad();
        Tensor? loss = _objective.Backpropagate(batch, Noise(random, BatchSize), spike);
        AdamStep.Take(_adam);
        return loss?.MoveToOuterDisposeScope();
    }

    [MemberNotNull(nameof(_adam))]
    public void ForgetMomentum()
    {
        _adam?.Dispose();
        _adam = torch.optim.Adam([
            .. _roles.Select(role => new Adam.ParamGroup(role, Rate(role.Key), weight_decay: Decay(role.Key))),
        ]);
    }

    public byte[] SaveOptimizer()
    {
        MemoryStream state = new();
        using BinaryWriter writer = new(state);
        _adam.save_state_dict(writer);
        return state.ToArray();
    }

    public void LoadOptimizer(byte[] state)
    {
        using BinaryReader reader = new(new MemoryStream(state));
        _adam.load_state_dict(reader);
    }

    public void Dispose() => _adam.Dispose();

    private int[] DrawSamples(Random random)
    {
        int[] samples = new int[BatchSize];
        foreach (ref int sample in samples.AsSpan())
        {
            int[] group = _groups[Categorical.Sample(random, _groupWeights)];
            sample = group[random.Next(group.Length)];
        }

        return samples;
    }

    private Tensor Noise(Random random, int samples) =>
        Draws.Normal(random, samples, _model.Factors + 1).to(_model.Device);

    private double Decay(ParameterRole role) => role == ParameterRole.Shrunk ? ShrinkagePrecision / _cohort.Count : 0;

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
