using System.Buffers;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Genes;

namespace Mssvae.Inference.Engine;

/// <summary>Runs a model on samples. The commands and the service both call it, from any number of threads.</summary>
internal sealed class ModelEngine : IDisposable
{
    private const float WarmUpLibrary = 1e6f;

    // On the CPU a block's activations should stay in the cache. A GPU wants as few launches as can be.
    private const int CpuBlock = 8;
    private const int GpuBlock = 1024;

    private readonly SampleScreen _screen;
    private readonly LoadedGraphs _loaded;
    private readonly BlockScorer _scorer;

    public ModelEngine(StoredModel model, EngineOptions options)
    {
        Model = model;
        Options = options;
        Genes = new ModelGenes(model);
        _screen = new SampleScreen(model, options.MinCoverage);
        _loaded = new LoadedGraphs(model, options.Device);
        _scorer = new BlockScorer(model, _loaded.Graphs);
    }

    public StoredModel Model { get; }

    public EngineOptions Options { get; }

    public ModelGenes Genes { get; }

    /// <summary>The most samples that go through the graphs together.</summary>
    public int BlockSamples => Options.Device == DeviceChoice.Cuda ? GpuBlock : CpuBlock;

    /// <summary>Refuses a list of genes with which no sample could be scored.</summary>
    public GeneAlignment Align(IReadOnlyList<string> genes, string place, ILookup<string, string>? otherNames = null)
    {
        GeneAlignment alignment = Genes.Align(genes, otherNames);
        string? fault = _screen.ListFault(alignment.Missing);
        if (fault is not null)
        {
            IEnumerable<string> unmatched = genes.Where((_, gene) => alignment.Targets[gene] < 0);
            string others = unmatched.Any() ? $" These were given, and match none: {Phrase.List(unmatched)}." : "";
            throw new InputException($"{place}: {fault}{others}");
        }

        return alignment;
    }

    public SampleResult[] Run(
        IReadOnlyList<AlignedSample> samples,
        Extras extras,
        CancellationToken cancellation = default
    )
    {
        cancellation.ThrowIfCancellationRequested();
        if (samples.Count <= BlockSamples)
        {
            return RunBlock(samples, extras);
        }

        AlignedSample[][] blocks = [.. samples.Chunk(BlockSamples)];
        SampleResult[][] results = new SampleResult[blocks.Length][];
        ParallelOptions parallel = new() { MaxDegreeOfParallelism = Options.Threads, CancellationToken = cancellation };
        Parallel.For(0, blocks.Length, parallel, block => results[block] = RunBlock(blocks[block], extras));
        return [.. results.SelectMany(block => block)];
    }

    /// <summary>
    /// Takes an average sample down every path, so that the first real one is neither slow nor the one to find a
    /// broken graph.
    /// </summary>
    public void WarmUp()
    {
        float[] values = new float[Model.Genes.Count];
        _loaded.Graphs.Decode(
            [SamplePosterior.Average(_loaded.Graphs.Programs, WarmUpLibrary)],
            [Conditions.None],
            values
        );

        // One gap brings the imputer in.
        values[0] = float.NaN;
        SampleInput sample = new(Name: "", new SampleValues(null, values));
        _ = RunBlock(
            [new AlignedSample(sample, Genes.Align(Model.Genes))],
            new Extras(Expected: true, GroupEvidence: true)
        );
    }

    public void Dispose() => _loaded.Dispose();

    private SampleResult[] RunBlock(IReadOnlyList<AlignedSample> samples, Extras extras)
    {
        int genes = Model.Genes.Count;
        float[] block = ArrayPool<float>.Shared.Rent(samples.Count * genes);
        List<ScreenedSample> accepted = [];
        string?[] faults = new string?[samples.Count];
        foreach ((int row, (SampleInput sample, GeneAlignment alignment)) in samples.Index())
        {
            Memory<float> values = block.AsMemory(row * genes, genes);
            Imputer.Arrange(sample.Values, alignment, values.Span);
            ScreenedSample screened = _screen.Prepare(sample, values);
            faults[row] = _screen.Fault(sample, screened);
            if (faults[row] is null)
            {
                accepted.Add(screened);
            }
        }

        Queue<SampleResult> scored = new(accepted.Count == 0 ? [] : _scorer.Score(accepted, extras));
        ArrayPool<float>.Shared.Return(block);
        return
        [
            .. samples.Zip(faults, (sample, fault) =>
                fault is null ? scored.Dequeue() : SampleResult.Refused(sample.Input.Name, fault)
            ),
        ];
    }
}
