namespace Mssvae.Training.Model;

/// <summary>The negative ELBO per sample, with the priors on W and on the noise.</summary>
/// <param name="priorDivisor">The number of samples over which the priors are spread.</param>
internal sealed class Objective(MultiStudyVae model, IReconstruction reconstruction, double priorDivisor)
{
    /// <summary>
    /// Adds the gradient to every parameter, and returns the objective's value if the reconstruction gives its own.
    /// </summary>
    /// <param name="noise">Standard normal draws, shaped as the posterior.</param>
    public Tensor? Backpropagate(Batch batch, Tensor noise, double spike)
    {
        (DecoderInput input, Tensor divergence) = Draw(batch, noise, training: true);
        ReconstructionGradient gradient = reconstruction.Backpropagate(model.Observation.Targets(batch.Values), input);
        Tensor inclusion = model.Prior.LogOdds(model.Decoder.Loadings, spike).sigmoid();
        model.Prior.UpdateShares(inclusion);
        Tensor rest = (divergence / batch.Count) + (Priors(inclusion, spike) / priorDivisor);

        // The inner products hand the decoder's gradient on to the encoder.
        Tensor handover = (input.Factors * gradient.Factors).sum() + (input.LogLibrary * gradient.LogLibrary).sum();
        (handover + rest).backward();
        if (gradient.Cost is null)
        {
            return null;
        }

        return (gradient.Cost / batch.Count) + rest.detach();
    }

    /// <summary>The ELBO summed over the samples, without the priors on parameters.</summary>
    public Tensor Elbo(Batch batch, Tensor noise)
    {
        using IDisposable noGradients = torch.no_grad();
        (DecoderInput input, Tensor divergence) = Draw(batch, noise, training: false);
        Tensor cost = reconstruction.Cost(model.Observation.Targets(batch.Values), input) + divergence;

        // Scaling the targets changes their density, which this undoes.
        Tensor logScale = model.Observation.Scale.log();
        Tensor logJacobian = batch.Measured?.mv(logScale).sum() ?? (batch.Count * logScale.sum());
        return -(cost + logJacobian);
    }

    private (DecoderInput Input, Tensor Divergence) Draw(Batch batch, Tensor noise, bool training)
    {
        (Posterior posterior, Tensor active) = model.Encode(batch, training);
        Tensor deviation = (0.5 * posterior.LogVariance).exp();
        Tensor latent = posterior.Mean + (deviation * noise * active);
        return (model.DecoderInput(batch, latent), ElboTerms.Divergence(posterior).sum());
    }

    private Tensor Priors(Tensor inclusion, double spike)
    {
        Observation observation = model.Observation;
        TensorArray penalty = new(model.Prior.Penalty(model.Decoder.Loadings, inclusion, spike));
        return observation
            .Family.WithNoisePrior(penalty, new(model.Decoder.LogNoise), observation.NoisePriorScale)
            .Cells;
    }
}
