namespace Mssvae.Training.Model;

/// <summary>The tensors of a <see cref="MaskedDecoder"/> that have one row per gene, or their gradients.</summary>
internal readonly unsafe struct PerGeneView
{
    public readonly RowMajor<float> Loadings;
    public readonly RowMajor<float> Skip;
    public readonly RowMajor<float> Head;
    public readonly RowMajor<float> Offsets;
    public readonly float* Bias;
    public readonly float* LogNoise;

    private PerGeneView(MaskedDecoder decoder, Func<Tensor, Tensor> choose)
    {
        Loadings = RowMajor.Of<float>(choose(decoder.Loadings));
        Skip = RowMajor.Of<float>(choose(decoder.Skip));
        Head = RowMajor.Of<float>(choose(decoder.Head));
        Offsets = RowMajor.Of<float>(choose(decoder.Offsets));
        Bias = RowMajor.Pointer(choose(decoder.Bias));
        LogNoise = RowMajor.Pointer(choose(decoder.LogNoise));
    }

    public static PerGeneView OfValues(MaskedDecoder decoder) => new(decoder, parameter => parameter);

    public static PerGeneView OfGradients(MaskedDecoder decoder) => new(decoder, Gradients.Of);
}
