using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Model;

/// <summary>All of a model's numbers that scoring takes.</summary>
/// <param name="Slopes">Null before format 3.</param>
/// <param name="SlopeGraph">Null unless some gene is curved.</param>
internal sealed record ServedGraphs(
    byte[] Encoder,
    byte[] Decoder,
    float[] Dispersions,
    GeneSlopes? Slopes,
    byte[]? SlopeGraph
)
{
    /// <summary>Null where only the graphs are at hand, as for an extension.</summary>
    public FusedGraphs? Fused { get; private init; }

    /// <param name="factors">Those of the model that the decoder has.</param>
    public static ServedGraphs Of(MultiStudyVae model, IReadOnlyList<int> factors, MaskedDecoder decoder, Cohort cohort)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Observation observation = model.Observation.OnCpu();
        int groups = cohort.Groups.Levels.Count;
        byte[] decoderGraph = DecoderGraph.Build(decoder, observation, groups, cohort.Covariates.Width);
        return new ServedGraphs(
            EncoderGraph.Build(model, factors, cohort.Covariates.Width),
            decoderGraph,
            model.Dispersions(),
            SlopesOf(decoder, observation, groups),
            DecoderGraph.BuildSlopes(decoder, observation)
        )
        {
            Fused = FusedGraphs.Of(decoder, observation, new TorchGraph(decoderGraph).Widths),
        };
    }

    // A curve's slope in the table is that of its chord, from a score of −1 to one of 1.
    private static GeneSlopes SlopesOf(MaskedDecoder decoder, Observation observation, int groups)
    {
        int[] curved = decoder.CurvedGenes();
        Tensor slopes = decoder.Loadings * decoder.Skip;
        Tensor units = torch.eye(slopes.shape[1]);
        foreach (int[] genes in curved.Chunk(256))
        {
            using DisposeScope scope = torch.NewDisposeScope();
            Tensor chords = (decoder.Curves(genes, units) - decoder.Curves(genes, -units)) / 2;
            slopes.index_add_(0, Tensors.Indices(genes), chords * decoder.Support.Rows(genes), 1);
        }

        // Adding zero turns −0 into 0.
        Tensor gain = observation.Link.Gain(decoder.Bias, observation).unsqueeze(1);
        return new GeneSlopes(
            ((slopes * gain) + 0).ToRows(),
            (decoder.Offsets.narrow(1, 0, groups) * gain).ToRows(),
            curved
        );
    }
}
