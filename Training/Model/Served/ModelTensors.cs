using Mssvae.Shared.Scoring;

namespace Mssvae.Training.Model;

/// <summary>
/// A model of format 4 in libtorch, on the CPU: what is stored, and what its graphs are written from. Its tensors belong
/// to the caller's dispose scope.
/// </summary>
/// <param name="Decoder">With a factor for each program.</param>
/// <param name="Dispersions">Per gene: the inverse dispersion, or the noise variance of the transformed values.</param>
internal sealed record ModelTensors(
    ServedEncoder Encoder,
    MaskedDecoder Decoder,
    Observation Observation,
    float[] Dispersions,
    OverallLevel? Level
)
{
    /// <param name="factors">Those of the model that became programs.</param>
    public static ModelTensors Of(MultiStudyVae model, IReadOnlyList<int> factors, OverallLevel? level) =>
        new(
            ServedEncoder.Of(model, factors),
            model.Decoder.OfFactors(factors),
            model.Observation.OnCpu(),
            model.Dispersions(),
            level
        );

    public static ModelTensors Of(NamedTensors tensors, Family family)
    {
        DecoderWeights weights = DecoderWeights.Read(tensors);
        Tensor scale = Tensors.From(weights.Scale);
        MaskedDecoder decoder = new()
        {
            Loadings = weights.Loadings.ToTensor(),
            Support = (weights.Loadings.ToTensor() != 0).@float(),
            First = weights.First.ToTensor(),
            Second = weights.Second.ToTensor(),
            SecondBias = Tensors.From(weights.SecondBias),
            Head = weights.Head.ToTensor(),
            Skip = weights.Skip.ToTensor(),
            Bias = Tensors.From(weights.Bias),
            Offsets = weights.Offsets.ToTensor(),
            LogNoise = (Tensors.From(weights.Noise) / scale.square()).log(),
        };
        Observation observation = new(
            family,
            Tensors.From(weights.Center),
            scale,
            Library: default,
            NoisePriorScale: 0
        );
        return new ModelTensors(
            ServedEncoder.Read(tensors),
            decoder,
            observation,
            weights.Noise,
            OverallLevel.Read(tensors, family)
        );
    }

    /// <summary>Of the tensors as they are now.</summary>
    public CohortScorer Scorer(ModelManifest manifest, ProgramCoverage coverage) =>
        new(KernelScorer.Of(manifest, new TorchGraph(EncoderGraphOf(manifest)), Weights(), Level, coverage));

    /// <summary>For many samples: on a device the same scorer's work is done by its score.onnx.</summary>
    public CohortScorer On(torch.Device device, CohortScorer scorer) =>
        device.type == DeviceType.CPU
            ? scorer
            : new(
                new DeviceScorer(
                    (KernelScorer)scorer.Scorer,
                    new TorchGraph(ScoreGraph.Build(this, scorer.Scorer), device)
                )
            )
            {
                Block = GraphBlocks.Samples(Weights(), scorer.Graphs.Model.Groups.Count),
            };

    public ServedFiles Files(ModelManifest manifest)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        NamedTensors tensors = new();
        Encoder.AddTo(tensors);
        Weights().AddTo(tensors);
        Level?.AddTo(tensors);
        return new ServedFiles(
            EncoderGraphOf(manifest),
            DecoderGraph.Build(Decoder, Observation, manifest.Groups.Count, Covariate.Width(manifest.Covariates)),
            Dispersions,
            Slopes(manifest.Groups.Count),
            DecoderGraph.BuildSlopes(Decoder, Observation)
        )
        {
            Tensors = tensors,
        };
    }

    public DecoderWeights Weights() =>
        new(
            Decoder.Loadings.ToMatrix(),
            Decoder.Skip.ToMatrix(),
            Decoder.First.ToMatrix(),
            Decoder.Second.ToMatrix(),
            Decoder.SecondBias.ToFloats(),
            Decoder.Head.ToMatrix(),
            Decoder.Bias.ToFloats(),
            Decoder.Offsets.ToMatrix(),
            Observation.Center.ToFloats(),
            Observation.Scale.ToFloats(),
            Dispersions
        );

    /// <summary>Genes by programs, for the decoder's output. A curve's is that of its chord, from a score of −1 to 1.</summary>
    public Tensor Chords()
    {
        Tensor slopes = Decoder.Loadings * Decoder.Skip;
        Tensor units = torch.eye(slopes.shape[1]);
        foreach (int[] genes in Decoder.CurvedGenes().Chunk(256))
        {
            using DisposeScope scope = torch.NewDisposeScope();
            Tensor chords = (Decoder.Curves(genes, units) - Decoder.Curves(genes, -units)) / 2;
            slopes.index_add_(0, Tensors.Indices(genes), chords * Decoder.Support.Rows(genes), 1);
        }

        return slopes;
    }

    /// <summary>On the scale of the link.</summary>
    public GeneSlopes Slopes(int groups)
    {
        // Adding zero turns −0 into 0.
        Tensor gain = Observation.Link.Gain(Decoder.Bias, Observation).unsqueeze(1);
        return new GeneSlopes(
            ((Chords() * gain) + 0).ToRows(),
            (Decoder.Offsets.narrow(1, 0, groups) * gain).ToRows(),
            Decoder.CurvedGenes()
        );
    }

    private byte[] EncoderGraphOf(ModelManifest manifest) =>
        EncoderGraph.Build(
            Encoder,
            Observation.Family,
            Level,
            Covariate.Width(manifest.Covariates),
            manifest.Extensions.Count == 0 ? 0 : manifest.Groups.Count
        );
}
