namespace Mssvae.Training.Model;

/// <summary>
/// The reconstruction in tensor operations, for any device. The decoder runs once per sample and gene,
/// so it takes the genes in chunks and frees each chunk's activations before the next.
/// </summary>
internal sealed class TensorReconstruction(MaskedDecoder decoder, Observation observation) : IReconstruction
{
    // Activations per chunk: few enough for a CPU's cache, or enough to fill a GPU.
    private const long CpuActivations = 1 << 19;
    private const long GpuActivations = 1 << 27;

    public Tensor Cost(Tensor targets, DecoderInput input)
    {
        using IDisposable noGradients = torch.no_grad();
        Tensor total = torch.zeros([], torch.float64, targets.device);
        ForEachChunk(input, (start, chunk) => total.add_(ChunkCost(chunk, targets, start, input)));
        return total;
    }

    public ReconstructionGradient Backpropagate(Tensor targets, DecoderInput input)
    {
        DecoderInput leaves = input with
        {
            Factors = input.Factors.detach().contiguous().requires_grad_(),
            LogLibrary = input.LogLibrary.detach().requires_grad_(),
        };
        Tensor total = torch.zeros([], torch.float64, targets.device);
        Tensor[] perGeneSums = [.. LearnedPerGene(decoder).Select(Gradients.Of)];
        Tensor[] common = [leaves.Factors, leaves.LogLibrary, decoder.First, decoder.Second, decoder.SecondBias];
        Tensor[] commonSums = [.. common.Select(Gradients.Of)];
        long samples = targets.shape[1];
        ForEachChunk(input, (start, chunk) =>
        {
            Tensor cost = ChunkCost(chunk, targets, start, leaves);
            long genes = chunk.Loadings.shape[0];

            // Differentiating with respect to the views keeps autograd from building a whole gradient for each chunk.
            Tensor[] variables = [.. LearnedPerGene(chunk), .. common];
            Tensor[] sums = [.. perGeneSums.Select(sum => sum.narrow(0, start, genes)), .. commonSums];
            AddGradients(cost / samples, variables, sums);
            total.add_(cost.detach());
        });
        return new ReconstructionGradient(total, Factors: commonSums[0], LogLibrary: commonSums[1]);
    }

    private static IEnumerable<Tensor> LearnedPerGene(MaskedDecoder part) =>
        part.PerGene.Where(tensor => tensor.requires_grad);

    private static void AddGradients(Tensor cost, Tensor[] variables, Tensor[] sums)
    {
        IList<Tensor> gradients = torch.autograd.grad([cost], variables, allow_unused: true);
        foreach ((Tensor sum, Tensor gradient) in sums.Zip(gradients))
        {
            // A variable that the cost does not use has none, as the library size in a Gaussian model.
            if (gradient is { IsInvalid: false })
            {
                sum.add_(gradient);
            }
        }
    }

    private Tensor ChunkCost(MaskedDecoder chunk, Tensor targets, long start, DecoderInput input)
    {
        Tensor output = chunk.Output(input.Factors, input.Covariates);
        Tensor chunkTargets = targets.narrow(0, start, output.shape[0]).contiguous();
        Tensor? measured = input.HasGaps ? chunkTargets.Measured() : null;
        Tensor costs = observation.NegativeLogLikelihood(
            chunkTargets.Within(measured),
            output,
            input.LogLibrary,
            chunk.LogNoise
        );
        return (measured is null ? costs : costs * measured).sum();
    }

    private void ForEachChunk(DecoderInput input, Action<long, MaskedDecoder> visit)
    {
        long genes = decoder.Loadings.shape[0];
        long activations = input.Factors.device_type == DeviceType.CPU ? CpuActivations : GpuActivations;
        long activationsPerGene = input.Factors.shape[0] * decoder.Second.shape.Max();
        long size = Math.Max(1, activations / activationsPerGene);
        for (long start = 0; start < genes; start += size)
        {
            using DisposeScope scope = torch.NewDisposeScope();
            visit(start, decoder.Genes(start, Math.Min(size, genes - start)));
        }
    }
}
