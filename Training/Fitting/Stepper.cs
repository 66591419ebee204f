using Mssvae.Training.Model;
using Mssvae.Training.Preprocessing;
using TorchSharp.Modules;

namespace Mssvae.Training.Fitting;

/// <summary>
/// Takes Adam steps on group-balanced batches. A step's random numbers follow from the seed and the step's number
/// alone, so that number is the whole random state.
/// </summary>
internal sealed class Stepper : IDisposable
{
    private readonly MultiStudyVae _model;
    private readonly Cohort _cohort;
    private readonly FitSettings _settings;
    private readonly int[][] _groups;
    private readonly Adam _adam;
    private readonly ParameterRole[] _roles;

    public Stepper(MultiStudyVae model, IReconstruction reconstruction, Cohort cohort, FitSettings settings)
    {
        (_model, _cohort, _settings) = (model, cohort, settings);
        _groups = [.. cohort.Groups.Members().Where(members => members.Length > 0)];
        BatchSize = Math.Min(settings.BatchSize, cohort.Count);
        Objective = new Objective(model, reconstruction, settings.PriorPer == PriorDivisor.Batch ? BatchSize : cohort.Count);
        ILookup<ParameterRole, Parameter> byRole = model.Parameters.Learned.ToLookup(entry => entry.Role, entry => entry.Value);
        _roles = [.. byRole.Select(entry => entry.Key)];
        _adam = torch.optim.Adam([.. byRole.Select(entry => new Adam.ParamGroup(entry, Rate(entry.Key)))]);
    }

    public Objective Objective { get; }

    public int BatchSize { get; }

    public int StepsPerEpoch => ((_cohort.Count - 1) / BatchSize) + 1;

    /// <summary>Returns the batch's loss, still on the device.</summary>
    /// <param name="rateScale">Multiplies every learning rate.</param>
    public Tensor Step(int number, double spike, double rateScale = 1)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Random random = Draws.Source(_settings.Seed, number);
        int[] samples = [.. Enumerable.Range(0, BatchSize).Select(_ => _groups[random.Next(_groups.Length)]).Select(group => group[random.Next(group.Length)])];
        Tensor noise = Draws.Normal(random, BatchSize, _model.Factors + 1).to(_model.Device);
        foreach ((torch.optim.ILearningRateController group, ParameterRole role) in _adam.ParamGroups.Zip(_roles))
        {
            group.LearningRate = Rate(role) * rateScale;
        }

        _adam.zero_grad();
        Tensor loss = Objective.Backpropagate(Batch.Of(_cohort, samples, _model.Device), noise, spike);
        _adam.step();
        return loss.MoveToOuterDisposeScope();
    }

    public void Dispose() => _adam.Dispose();

    private double Rate(ParameterRole role) => role == ParameterRole.Loadings ? _settings.LoadingRate : _settings.LearningRate;
}
