namespace Mssvae.Training.Model;

/// <summary>The whole model. Disposing it frees its tensors.</summary>
internal sealed class MultiStudyVae : IDisposable
{
    /// <summary>The owner of a factor that every group has.</summary>
    public const int Shared = -1;

    /// <param name="owners">Per factor: its group, or <see cref="Shared"/>.</param>
    public MultiStudyVae(
        Parameters parameters,
        int[] owners,
        IEncoder encoder,
        MaskedDecoder decoder,
        Observation observation,
        double slab
    )
    {
        Parameters = parameters;
        Owners = owners;
        Encoder = encoder;
        Decoder = decoder;
        Observation = observation;
        Prior = new SpikeSlabLasso(parameters, owners.Length, slab);
    }

    public Parameters Parameters { get; }

    public int[] Owners { get; }

    public IEncoder Encoder { get; }

    public MaskedDecoder Decoder { get; }

    public Observation Observation { get; }

    public SpikeSlabLasso Prior { get; }

    public int Factors => Owners.Length;

    public torch.Device Device => Parameters.Device;

    public static bool Reaches(int owner, int group) => owner == Shared || owner == group;

    /// <summary>
    /// The posterior, and a mask of the columns that each sample has. Elsewhere the posterior is the prior.
    /// </summary>
    public (Posterior Posterior, Tensor Active) Encode(Batch batch, bool training)
    {
        Tensor active = ActiveColumns(batch).to(Device);
        Posterior posterior = Encoder.Encode(batch, training);
        return (new Posterior(posterior.Mean * active, posterior.LogVariance * active), active);
    }

    /// <summary>What the decoder reads, from a point in the posterior's space.</summary>
    public DecoderInput DecoderInput(Batch batch, Tensor latent)
    {
        Tensor factors = latent.narrow(1, 0, Factors);

        Tensor covariates = torch.cat([batch.Groups, batch.Nuisances], 1);
        return new DecoderInput(factors, LogLibrary(latent), covariates) { HasGaps = batch.Measured is not null };
    }

    public Tensor LogLibrary(Tensor latent) =>
        (latent.select(1, Factors) * Observation.Library.Deviation) + Observation.Library.Mean;

    /// <summary>Per gene: the inverse dispersion, or the noise variance of the transformed values.</summary>
    public float[] Dispersions() => (Decoder.LogNoise.exp() * Observation.Scale.square()).ToFloats();

    public void Dispose() => Parameters.Dispose();

    // One for each factor that reaches the sample's group, and for the library size of a count model.
    private Tensor ActiveColumns(Batch batch)
    {
        int width = Factors + 1;
        Tensor active = torch.empty(batch.Count, width);
        Span<float> cells = active.Floats();
        for (int sample = 0; sample < batch.Count; sample++)
        {
            Span<float> row = cells.Slice(sample * width, width);
            for (int factor = 0; factor < Factors; factor++)
            {
                row[factor] = Reaches(Owners[factor], batch.GroupCodes[sample]) ? 1 : 0;
            }

            row[Factors] = Observation.Library.IsLatent ? 1 : 0;
        }

        return active;
    }
}

/// <param name="Factors">Samples by factors.</param>
/// <param name="LogLibrary">Per sample.</param>
/// <param name="Covariates">Samples by groups, batches and covariates.</param>
internal sealed record DecoderInput(Tensor Factors, Tensor LogLibrary, Tensor Covariates)
{
    /// <summary>Whether some of the samples' targets are NaN. Those have no cost.</summary>
    public bool HasGaps { get; init; }
}
