using System.Runtime.CompilerServices;
using Mssvae.Shared.Simd;

namespace Mssvae.Training.Model;

/// <summary>
/// The reconstruction on the CPU, with work in proportion to the non-zeros of W. It reads W's support once, when it is
/// made.
/// </summary>
internal sealed class FusedReconstruction : IReconstruction
{
    // Workers take turns at runs of genes: short enough to share the work evenly, long enough not to share cache lines.
    private const int GenesPerRun = 32;
    private const int FewestRunsPerWorker = 4;

    private readonly MaskedDecoder _decoder;
    private readonly Family _family;
    private readonly int[][] _support;

    public FusedReconstruction(MaskedDecoder decoder, Observation observation)
    {
        _decoder = decoder;
        _family = observation.Family;
        _support = FactorsOfEachGene(decoder.Support);
    }

    /// <summary>512, 256 or 128. Default: the widest that this processor has.</summary>
    public int VectorBits { get; init; } = LaneMath.WidestBits;

    public Tensor Cost(Tensor targets, DecoderInput input)
    {
        using IDisposable noGradients = torch.no_grad();
        return Run(new KernelInput(_decoder, targets, input, _family, gradients: false)).Cost;
    }

    public ReconstructionGradient Backpropagate(Tensor targets, DecoderInput input)
    {
        using IDisposable noGradients = torch.no_grad();
        return Run(new KernelInput(_decoder, targets, input, _family, gradients: true)).Sums.Finish();
    }

    private static int[][] FactorsOfEachGene(Tensor support)
    {
        float[] cells = support.ToFloats();
        int factors = (int)support.shape[1];
        int[][] ofGene = new int[support.shape[0]][];
        for (int gene = 0; gene < ofGene.Length; gene++)
        {
            ArraySegment<float> row = new(cells, gene * factors, factors);
            ofGene[gene] = row.IndicesWhere(cell => cell != 0);
        }

        return ofGene;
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
        int count = Math.Clamp(_support.Length / (FewestRunsPerWorker * GenesPerRun), 1, Threads.Count);
        int lanes = Unsafe.SizeOf<T>() / sizeof(float);
        KernelSums sums = new(input, count, lanes);
        GeneWorker<T>[] workers = [.. Enumerable.Range(0, count).Select(slot => new GeneWorker<T>(input, sums, slot))];

        Parallel.For(0, count, slot => RunShare(workers[slot], slot, count));
        return (torch.tensor(workers.Sum(worker => worker.Cost) * input.Samples), sums);
    }

    // The runs of genes that fall to one worker.
    private void RunShare<T>(GeneWorker<T> worker, int slot, int workers)
        where T : unmanaged, ILanes<T>
    {
        for (int start = slot * GenesPerRun; start < _support.Length; start += workers * GenesPerRun)
        {
            int end = Math.Min(start + GenesPerRun, _support.Length);
            for (int gene = start; gene < end; gene++)
            {
                worker.Run(gene, _support[gene]);
            }
        }
    }
}
