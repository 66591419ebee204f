using Mssvae.Shared.Simd;

namespace Mssvae.Training.Model;

/// <summary>Pointers into the CPU tensors of one pass, valid within the dispose scope that made it.</summary>
internal sealed unsafe class KernelInput
{
    /// <summary>Rows of samples are padded to a multiple of this, which suits every vector width.</summary>
    private const int Padding = 16 * Rows.Unroll;

    public KernelInput(MaskedDecoder decoder, Tensor targets, DecoderInput input, Family family, bool gradients)
    {
        Decoder = decoder;
        Family = family;
        Gradients = gradients;
        HasGaps = input.HasGaps;
        Genes = (int)targets.shape[0];
        Samples = (int)targets.shape[1];
        PaddedSamples = (Samples + Padding - 1) / Padding * Padding;
        FactorCount = (int)input.Factors.shape[1];
        CovariateCount = (int)input.Covariates.shape[1];
        FirstWidth = (int)decoder.Second.shape[0];
        SecondWidth = (int)decoder.Second.shape[1];

        Factors = Padded(input.Factors.t());
        Libraries = Padded(input.LogLibrary.exp());
        Weights = Padded(torch.full([Samples], 1f / Samples));
        Covariates = Padded(input.Covariates.t());
        Targets = RowMajor.Pointer(targets.t().contiguous());

        // With one factor k, the first layer is |c| times relu(±First_k), so both layers fold into two vectors per
        // factor.
        Positive = decoder.First.relu().mm(decoder.Second);
        Negative = (-decoder.First).relu().mm(decoder.Second);
    }

    public MaskedDecoder Decoder { get; }

    public Family Family { get; }

    public bool Gradients { get; }

    public bool HasGaps { get; }

    public int Samples { get; }

    public int PaddedSamples { get; }

    public int Genes { get; }

    public int CovariateCount { get; }

    public int FactorCount { get; }

    public int FirstWidth { get; }

    public int SecondWidth { get; }

    /// <summary>Factors by padded samples.</summary>
    public float* Factors { get; }

    public float* Covariates { get; }

    public float* Libraries { get; }

    /// <summary>One over the number of samples, and zero in the padding.</summary>
    public float* Weights { get; }

    /// <summary>Samples by genes, as a batch has them.</summary>
    public float* Targets { get; }

    /// <summary>Factors by the second width: the second layer's input per unit of a positive c.</summary>
    public Tensor Positive { get; }

    public Tensor Negative { get; }

    private float* Padded(Tensor rows)
    {
        Tensor padded = torch.nn.functional.pad(rows, [0, PaddedSamples - Samples]);
        return RowMajor.Pointer(padded.contiguous());
    }
}
