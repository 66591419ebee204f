using Mssvae.Training.Discovery;
using Mssvae.Training.Model;

namespace Mssvae.Training.Fitting;

/// <summary>A trained model and its programs: shared ones first, then each group's, strongest first.</summary>
/// <param name="HeldOut">The positions in the cohort of the samples that training never saw.</param>
/// <param name="Elbo">Per held-out sample, for the model as it stands.</param>
internal sealed record FittedModel(
    MultiStudyVae Model,
    CenteredData Data,
    IReadOnlyList<FittedProgram> Programs,
    int[] HeldOut,
    TrainingState State,
    double Elbo
) : IDisposable
{
    /// <summary>The model's factor for each program. The other factors are empty.</summary>
    public int[] Factors => [.. Programs.Select(program => program.Factor)];

    /// <summary>Per gene: the inverse dispersion, or the noise variance on the scale of the transformed values.</summary>
    public float[] Dispersions() => (Model.Decoder.LogNoise.exp() * Model.Observation.Scale.square()).ToFloats();

    /// <summary>The decoder's expected values at the posterior means, without the empty factors, as the exported graphs give them.</summary>
    public Tensor Expected(Batch batch)
    {
        using IDisposable noGradients = torch.no_grad();
        Tensor kept = Tensors.OneHot([.. Factors, Model.Factors], Model.Factors + 1).SumRows().to(Model.Device);
        return new TensorReconstruction(Model.Decoder, Model.Observation).Expected(
            Model.DecoderInput(batch, Model.Encode(batch, training: false).Posterior.Mean * kept)
        );
    }

    public void Dispose() => Model.Dispose();
}

/// <param name="Members">Strongest first.</param>
internal sealed record FittedProgram(int Factor, ProgramSummary Summary, IReadOnlyList<ProgramMember> Members)
{
    /// <summary>The significant ones, best first.</summary>
    public IReadOnlyList<EnrichedTerm> Terms { get; init; } = [];
}
