using Mssvae.Shared.Models;

namespace Mssvae.Shared.Scoring;

/// <summary>What bounds the memory of a run of score.onnx.</summary>
internal static class GraphBlocks
{
    /// <summary>Up to so many products of pairs of slopes are kept as a constant. More are made for each sample.</summary>
    public const int MostPairedCells = 1 << 23;

    private const int MostSamples = 1024;
    private const long MostFloats = 1 << 29;

    /// <summary>So many samples take 2 GiB, if a runtime keeps every value of a step until its end.</summary>
    /// <param name="decoder">Null for an earlier format, whose graphs take one step each.</param>
    public static int Samples(DecoderWeights? decoder, int groups)
    {
        if (decoder is null)
        {
            return MostSamples;
        }

        long genes = decoder.Bias.Length;
        long unknowns = decoder.Loadings.Columns + groups + 1;
        long curved = Enumerable.Range(0, (int)genes).Count(decoder.IsCurved);
        long unpaired = genes * unknowns * (unknowns + 1) / 2 > MostPairedCells ? genes : 0;
        long units = decoder.First.Columns + decoder.Second.Columns;
        long perSample =
            (80 * genes) + (3 * unknowns * unpaired) + (8 * (units + unknowns) * curved) + (60 * unknowns * unknowns);
        return (int)Math.Clamp(MostFloats / perSample, 4, MostSamples);
    }
}
