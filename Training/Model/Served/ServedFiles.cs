namespace Mssvae.Training.Model;

/// <summary>A model's numbers, as its folder holds them.</summary>
/// <param name="Slopes">Null before format 3.</param>
/// <param name="SlopeGraph">Null unless some gene is curved.</param>
internal sealed record ServedFiles(
    byte[] Encoder,
    byte[] Decoder,
    float[] Dispersions,
    GeneSlopes? Slopes,
    byte[]? SlopeGraph
)
{
    /// <summary>Null before format 4.</summary>
    public NamedTensors? Tensors { get; init; }
}
