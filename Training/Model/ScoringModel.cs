using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Model;

/// <summary>What a model's tensors do not say about it.</summary>
/// <param name="Owners">Per factor: its group, or <see cref="MultiStudyVae.Shared"/>.</param>
/// <param name="LearnsProjection">Whether training moves the encoder's weights on genes.</param>
internal sealed record ModelShape(int[] Owners, LibraryPrior Library, bool LearnsProjection)
{
    public static ModelShape Of(MultiStudyVae model)
    {
        bool learnsProjection = model.Parameters.Learned.Any(entry => entry.Role == ParameterRole.Projection);
        return new ModelShape(model.Owners, model.Observation.Library, learnsProjection);
    }
}

/// <summary>
/// Lays out the default recipe's model. Checkpoints store its tensors in this order, so it must stay.
/// </summary>
internal static class ScoringModel
{
    // With fewer samples per gene, trained weights on the genes learn the samples by heart and new ones embed worse.
    private const int SamplesPerLearnedWeight = 4;

    public static bool CanLearnProjection(Cohort cohort) =>
        cohort.Count >= SamplesPerLearnedWeight * cohort.Genes.Count;

    /// <summary>The model with every tensor at zero, for a start or a checkpoint to fill.</summary>
    public static MultiStudyVae Blank(PreparedCohort prepared, ModelShape shape, torch.Device device)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        FitSettings settings = prepared.Settings;
        int genes = prepared.Cohort.Genes.Count;
        Parameters parameters = new(device, settings.Seed);
        MaskedDecoder decoder = Decoder(parameters, prepared.Cohort, settings, shape.Owners.Length);
        Observation observation = new(
            settings.Family,
            Center: parameters.Keep(torch.zeros(genes)),
            Scale: parameters.Keep(torch.zeros(genes)),
            shape.Library,
            ElboTerms.NoisePriorScale(1)
        );
        ScoringEncoder encoder = Encoder(parameters, prepared.Cohort, settings, shape);
        return new MultiStudyVae(parameters, [.. shape.Owners], encoder, decoder, observation, settings.Slab);
    }

    private static MaskedDecoder Decoder(Parameters parameters, Cohort cohort, FitSettings settings, int factors)
    {
        int genes = cohort.Genes.Count;
        int covariates = cohort.Groups.Levels.Count + cohort.Nuisances;
        int firstWidth = settings.DecoderWidths[0];
        int secondWidth = settings.DecoderWidths[1];
        return new MaskedDecoder
        {
            Loadings = parameters.Learn(torch.zeros(genes, factors), ParameterRole.Loadings),
            Support = parameters.Keep(torch.zeros(genes, factors)),
            First = parameters.Learn(torch.zeros(factors, firstWidth)),
            Second = parameters.Learn(torch.zeros(firstWidth, secondWidth)),
            SecondBias = parameters.Learn(torch.zeros(secondWidth)),
            Head = parameters.Learn(torch.zeros(genes, secondWidth), ParameterRole.Shrunk),
            Skip = parameters.Learn(torch.zeros(genes, factors)),
            Bias = parameters.Learn(torch.zeros(genes)),
            Offsets = parameters.Learn(torch.zeros(genes, covariates), ParameterRole.Shrunk),
            LogNoise = parameters.Learn(torch.zeros(genes)),
        };
    }

    private static ScoringEncoder Encoder(Parameters parameters, Cohort cohort, FitSettings settings, ModelShape shape)
    {
        int genes = cohort.Genes.Count;
        int scores = shape.Owners.Length + 1;
        int[] widths = settings.EncoderWidths;
        DenseLayer Layer(int inputs, int outputs, ParameterRole role = ParameterRole.Network) =>
            new(parameters.Learn(torch.zeros(inputs, outputs), role), parameters.Learn(torch.zeros(outputs)));

        return new ScoringEncoder
        {
            Normalizer = new Normalizer(
                shape.Library.IsLatent ? parameters.Keep(torch.zeros(genes, 1)) : null,
                settings.Family.TakesLogs
            )
            {
                Usual = shape.Library.IsLatent && cohort.HasGaps ? parameters.Keep(torch.zeros(genes, 1)) : null,
            },
            Gaps = cohort.HasGaps
                ? new GapLines(
                    parameters.Keep(torch.zeros(genes, shape.Owners.Length)),
                    parameters.Keep(torch.zeros(genes))
                )
                : null,
            Center = parameters.Keep(torch.zeros(genes)),
            NuisanceShifts = parameters.Keep(torch.zeros(cohort.Nuisances, genes)),
            Lowest = parameters.Keep(torch.zeros(genes)),
            Highest = parameters.Keep(torch.zeros(genes)),
            Gain = parameters.Keep(torch.zeros(genes, 1)),
            Projection = shape.LearnsProjection
                ? parameters.Learn(torch.zeros(genes, scores), ParameterRole.Projection)
                : parameters.Keep(torch.zeros(genes, scores)),
            FromSize = new DenseLayer(parameters.Keep(torch.zeros(1, scores)), parameters.Keep(torch.zeros(scores))),
            Hidden = [Layer(scores, widths[0]), Layer(widths[0], widths[1])],
            Output = Layer(widths[1], 2 * scores, ParameterRole.Correction),
        };
    }
}
