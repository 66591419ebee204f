using Mssvae.Training.Model;

namespace Mssvae.Training.Kernels;

/// <summary>The gradients that all genes add to, with one slot per worker. They are added up in a fixed order, so a run repeats exactly.</summary>
internal sealed class KernelSums(KernelInput input, int workers, int lanes)
{
    public Tensor Factors { get; } = torch.zeros(workers, input.FactorCount, input.PaddedSamples);

    public Tensor LogLibrary { get; } = torch.zeros(workers, input.PaddedSamples);

    public Tensor First { get; } = torch.zeros(workers, input.FactorCount, input.FirstWidth, lanes);

    public Tensor SecondTransposed { get; } = torch.zeros(workers, input.SecondWidth, input.FirstWidth, lanes);

    public Tensor SecondBias { get; } = torch.zeros(workers, input.SecondWidth);

    public Tensor Positive { get; } = torch.zeros(workers, input.FactorCount, input.SecondWidth);

    public Tensor Negative { get; } = torch.zeros(workers, input.FactorCount, input.SecondWidth);

    /// <summary>Adds to the gradients of the decoder's shared layers.</summary>
    public ReconstructionGradient Finish()
    {
        MaskedDecoder decoder = input.Decoder;
        (Tensor above, Tensor below) = (decoder.First.relu(), (-decoder.First).relu());
        (Tensor positive, Tensor negative) = (Positive.SumRows(), Negative.SumRows());
        Gradients
            .Of(decoder.First)
            .add_(
                First.sum([0, 3])
                    + (positive.mm(decoder.Second.t()) * above.sign())
                    - (negative.mm(decoder.Second.t()) * below.sign())
            );
        Gradients
            .Of(decoder.Second)
            .add_(SecondTransposed.sum([0, 3]).t() + above.t().mm(positive) + below.t().mm(negative));
        Gradients.Of(decoder.SecondBias).add_(SecondBias.SumRows());
        return new ReconstructionGradient(
            null,
            Factors.SumRows().narrow(1, 0, input.Samples).t(),
            LogLibrary.SumRows().narrow(0, 0, input.Samples)
        );
    }
}
