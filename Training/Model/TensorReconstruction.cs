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
        Tensor[] wholes = [.. decoder.PerGene.Where(tensor => tensor.requires_grad).Select(Gradients.Of)];
        Tensor[] common = [leaves.Factors, leaves.LogLibrary, decoder.First, decoder.Second, decoder.SecondBias];
        Tensor[] commonGradients = [.. common.Select(Gradients.Of)];
        ForEachChunk(input, (start, chunk) =>
        {
            // Differentiating with respect to the views keeps autograd from building a whole gradient for each chunk.
            Tensor cost = ChunkCost(chunk, targets, start, leaves);
            Tensor[] views = [.. chunk.PerGene.Where(tensor => tensor.requires_grad)];
            IList<Tensor> gradients = torch.autograd.grad(
                [cost / targets.shape[1]],
                [.. views, .. common],
                allow_unused: true
            );
            Tensor[] sums = [.. wholes.Select(whole => whole.narrow(0, start, views[0].shape[0])), .. commonGradients];
            foreach (
                (Tensor sum, Tensor gradient) in sums.Zip(gradients).Where(pair => pair.Second is { IsInvalid: false })
            )
            {
                sum.add_(gradient);
            }

            total.add_(cost.detach());
        });
        return new ReconstructionGradient(total, commonGradients[0], commonGradients[1]);
    }

    /// <summary>Expected values on the input's scale, samples by genes.</summary>
    public Tensor Expected(DecoderInput input)
    {
        using IDisposable noGradients = torch.no_grad();
        List<Tensor> outputs = [];
        ForEachChunk(input, (_, chunk) =>
            outputs.Add(chunk.Output(input.Factors, input.Covariates).MoveToOuterDisposeScope())
        );
        return observation.Expected(torch.cat(outputs), input.LogLibrary);
    }

    private Tensor ChunkCost(MaskedDecoder chunk, Tensor targets, long start, DecoderInput input)
    {
        Tensor output = chunk.Output(input.Factors, input.Covariates);
        return observation
            .NegativeLogLikelihood(
                targets.narrow(0, start, output.shape[0]).contiguous(),
                output,
                input.LogLibrary,
                chunk.LogNoise
            )
            .sum();
    }

    private void ForEachChunk(DecoderInput input, Action<long, MaskedDecoder> visit)
    {
        long genes = decoder.Loadings.shape[0];
        long activations = input.Factors.device_type == DeviceType.CPU ? CpuActivations : GpuActivations;
        long size = Math.Max(1, activations / (input.Factors.shape[0] * decoder.Second.shape.Max()));
        for (long start = 0; start < genes; start += size)
        {
            using DisposeScope scope = torch.NewDisposeScope();
            visit(start, decoder.Genes(start, Math.Min(size, genes - start)));
        }
    }
}
