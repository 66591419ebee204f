using Mssvae.Shared.Scoring;
using Mssvae.Shared.Simd;

namespace Mssvae.Training.Model;

/// <summary>
/// Kernels in the place of a decoder's two graphs. A fit runs those several times for every sample, and operation by
/// operation that would be most of the time of a large one.
/// </summary>
/// <param name="Slopes">Null unless some gene is curved.</param>
internal sealed record FusedGraphs(IGraph Decoder, IGraph? Slopes)
{
    /// <param name="decoder">On the CPU, with its loadings masked.</param>
    /// <param name="widths">Those of its graph.</param>
    public static FusedGraphs Of(
        MaskedDecoder decoder,
        Observation observation,
        IReadOnlyDictionary<string, int> widths,
        int? vectorBits = null
    ) =>
        (vectorBits ?? LaneMath.WidestBits) switch
        {
            512 => Of<Lanes512>(decoder, observation, widths),
            256 => Of<Lanes256>(decoder, observation, widths),
            _ => Of<Lanes128>(decoder, observation, widths),
        };

    private static FusedGraphs Of<T>(
        MaskedDecoder decoder,
        Observation observation,
        IReadOnlyDictionary<string, int> widths
    )
        where T : unmanaged, ILanes<T>
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Tensor gain = observation.Link.Gain(decoder.Bias, observation);
        int factors = (int)decoder.Loadings.shape[1];
        int[] curved = decoder.CurvedGenes();
        int[][] ofCurved = [.. decoder.Loadings.Rows(curved).ToRows().Select(row => row.IndicesWhere(w => w != 0))];
        CurvedTile<T>[] tiles =
        [
            .. curved
                .Pick(SlopeTiles.ByLikePrograms(ofCurved, factors))
                .Chunk(CurvedTile<T>.Lanes)
                .Select(genes => new CurvedTile<T>(decoder, genes, gain)),
        ];
        return new FusedGraphs(
            new FusedDecoder<T>(decoder, observation, tiles, widths),
            tiles.Length == 0 ? null : new FusedSlopes<T>(tiles, factors)
        );
    }
}
