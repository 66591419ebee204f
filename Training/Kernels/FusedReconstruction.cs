using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using Mssvae.Training.Model;

namespace Mssvae.Training.Kernels;

/// <summary>The reconstruction on the CPU, with work in proportion to the non-zeros of W. It reads W's support once, when it is made.</summary>
internal sealed class FusedReconstruction : IReconstruction
{
    // Workers take turns at runs of genes: short enough to share the work evenly, long enough not to share cache lines.
    private const int GenesPerRun = 32;

    private readonly MaskedDecoder _decoder;
    private readonly bool _counts;
    private readonly int[][] _support;

    public FusedReconstruction(MaskedDecoder decoder, Observation observation)
    {
        (_decoder, _counts) = (decoder, observation.IsCounts);
        float[] support = decoder.Support.ToFloats();
        int factors = (int)decoder.Support.shape[1];
        _support =
        [
            .. Enumerable
                .Range(0, (int)decoder.Support.shape[0])
                .Select(gene => support[(gene * factors)..((gene + 1) * factors)].IndicesWhere(on => on != 0)),
        ];
    }

    /// <summary>512, 256 or 128. Default: the widest that this processor has.</summary>
    /// <remarks>The runtime calls 512 bits unaccelerated on processors that lower their clock for it, but these loops still gain.</remarks>
    public int VectorBits { get; init; } =
        Avx512F.IsSupported ? 512
        : Vector256.IsHardwareAccelerated ? 256
        : 128;

    public Tensor Cost(Tensor targets, DecoderInput input)
    {
        using IDisposable noGradients = torch.no_grad();
        return Run(new KernelInput(_decoder, targets, input, _counts, gradients: false)).Cost;
    }

    public ReconstructionGradient Backpropagate(Tensor targets, DecoderInput input)
    {
        using IDisposable noGradients = torch.no_grad();
        return Run(new KernelInput(_decoder, targets, input, _counts, gradients: true)).Sums.Finish();
    }

    private (Tensor Cost, KernelSums Sums) Run(KernelInput input) =>
        VectorBits switch
        {
            512 => Run<Lanes512>(input),
            256 => Run<Lanes256>(input),
            _ => Run<Lanes128>(input),
        };

    private (Tensor Cost, KernelSums Sums) Run<T>(KernelInput input)
        where T : unmanaged, ILanes<T>
    {
        int count = Math.Clamp(_support.Length / (4 * GenesPerRun), 1, Threads.Count);
        KernelSums sums = new(input, count, Unsafe.SizeOf<T>() / sizeof(float));
        GeneWorker<T>[] workers = [.. Enumerable.Range(0, count).Select(slot => new GeneWorker<T>(input, sums, slot))];
        double[] costs = new double[count];
        Parallel.For(0, count, slot =>
        {
            double cost = 0;
            for (int start = slot * GenesPerRun; start < _support.Length; start += count * GenesPerRun)
            {
                for (int gene = start; gene < Math.Min(start + GenesPerRun, _support.Length); gene++)
                {
                    cost += workers[slot].Run(gene, _support[gene]);
                }
            }

            costs[slot] = cost;
        });
        return (torch.tensor(costs.Sum() * input.Samples), sums);
    }
}
