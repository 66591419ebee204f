using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Model;

/// <summary>The genes' lines at the start, by which the encoder sees a sample with gaps.</summary>
/// <param name="Slopes">Genes by factors, on the normaliser's scale, as the noise is.</param>
internal sealed record GapLines(Tensor Slopes, Tensor Noise)
{
    /// <summary>Made at its first use, by when a start or a checkpoint has filled the tensors.</summary>
    public GapFiller Filler => field ??= new GapFiller(Slopes, Noise);
}

/// <summary>
/// Linear scores of the normalised genes, plus a small network of those scores that starts at zero.
/// The shared factors and each group's have their own columns throughout, and none reads the sample's group.
/// </summary>
internal sealed record ScoringEncoder : IEncoder
{
    /// <summary>Bounds the log variances, so that an unusual sample cannot overflow them.</summary>
    public const double LogVarianceBound = 12;

    public required Normalizer Normalizer { get; init; }

    /// <summary>Per gene, on the normaliser's scale.</summary>
    public required Tensor Center { get; init; }

    /// <summary>Batches and covariates by genes.</summary>
    public required Tensor NuisanceShifts { get; init; }

    /// <summary>Per gene: centred values are held within a little more than their range in training.</summary>
    public required Tensor Lowest { get; init; }

    public required Tensor Highest { get; init; }

    /// <summary>Genes by 1: one over the gene's deviation.</summary>
    public required Tensor Gain { get; init; }

    /// <summary>Genes by (factors + 1), for standardised values.</summary>
    public required Tensor Projection { get; init; }

    /// <summary>
    /// From the log size factor to the scores. Only the library's score starts with any weight on it.
    /// </summary>
    public required DenseLayer FromSize { get; init; }

    public required IReadOnlyList<DenseLayer> Hidden { get; init; }

    /// <summary>To the corrections of the means, then the log variances.</summary>
    public required DenseLayer Output { get; init; }

    /// <summary>Null unless the training samples have gaps.</summary>
    public GapLines? Gaps { get; init; }

    public Posterior Encode(Batch batch, bool training)
    {
        Tensor scores = Scores(batch);
        Tensor hidden = scores;
        foreach (DenseLayer layer in Hidden)
        {
            hidden = layer.Apply(hidden).tanh();
        }

        Tensor output = Output.Apply(hidden);
        long width = scores.shape[1];
        Tensor mean = scores + output.narrow(1, 0, width);
        Tensor unbounded = output.narrow(1, width, width);
        Tensor logVariance = LogVarianceBound * (unbounded / LogVarianceBound).tanh();
        return new Posterior(mean, logVariance);
    }

    private Tensor Scores(Batch batch)
    {
        (Tensor values, Tensor logSize) = Normalizer.Apply(batch.Values);
        bool hasNuisances = NuisanceShifts.shape[0] > 0;
        Tensor center = hasNuisances ? Center.addmm(batch.Nuisances, NuisanceShifts) : Center;
        values.sub_(center);
        values = Gaps is null ? values : Gaps.Filler.Filled(values);
        values.clamp_(Lowest, Highest);
        return FromSize.Apply(logSize).addmm(values, Projection * Gain);
    }
}
