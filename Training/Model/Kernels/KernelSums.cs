namespace Mssvae.Training.Model;

/// <summary>
/// The gradients that all genes add to, with one slot per worker. They are added up in a fixed order, so a run repeats
/// exactly.
/// </summary>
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

        // Genes with one factor saw the layers folded, as above · Second and below · Second.
        // The chain rule unfolds them.
        Tensor above = decoder.First.relu();
        Tensor below = (-decoder.First).relu();
        Tensor positive = Positive.SumRows();
        Tensor negative = Negative.SumRows();

        Tensor firstViaPositive = positive.mm(decoder.Second.t()) * above.sign();
        Tensor firstViaNegative = negative.mm(decoder.Second.t()) * below.sign();
        Tensor first = SumWorkersAndLanes(First) + firstViaPositive - firstViaNegative;
        Tensor second = SumWorkersAndLanes(SecondTransposed).t() + above.t().mm(positive) + below.t().mm(negative);
        Gradients.Of(decoder.First).add_(first);
        Gradients.Of(decoder.Second).add_(second);
        Gradients.Of(decoder.SecondBias).add_(SecondBias.SumRows());

        Tensor factors = Factors.SumRows().narrow(1, 0, input.Samples).t();
        Tensor logLibrary = LogLibrary.SumRows().narrow(0, 0, input.Samples);
        return new ReconstructionGradient(Cost: null, factors, logLibrary);
    }

    private static Tensor SumWorkersAndLanes(Tensor sums) => sums.sum([0, 3]);
}
