using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Genes;

namespace Mssvae.Inference.Engine;

/// <summary>A model that is ready to run on a device. The commands and the service call it, from any number of threads.</summary>
internal sealed class ModelEngine : IDisposable
{
    // On the CPU a block's activations should stay in the cache.
    private const int CpuBlock = 8;

    private readonly LoadedGraphs _loaded;

    public ModelEngine(StoredModel model, EngineOptions options, ModelGenes? genes = null)
    {
        Options = options;
        BlockSamples =
            options.Device == DeviceChoice.Cuda
                ? GraphBlocks.Samples(model.Decoder, model.Manifest.Groups.Count)
                : CpuBlock;

        _loaded = new LoadedGraphs(model, options.Device);
        try
        {
            Samples = new SampleEngine(
                model,
                Scorer.Of(model, _loaded.Open, inOneGraph: options.Device == DeviceChoice.Cuda),
                options.MinCoverageFor(model.Manifest),
                genes
            );
        }
        catch
        {
            _loaded.Dispose();
            throw;
        }
    }

    public SampleEngine Samples { get; }

    public StoredModel Model => Samples.Model;

    public EngineOptions Options { get; }

    public ModelGenes Genes => Samples.Genes;

    /// <summary>The most samples that go through the graphs together.</summary>
    public int BlockSamples { get; }

    /// <inheritdoc cref="SampleEngine.Align"/>
    public GeneAlignment Align(IReadOnlyList<string> genes, string place, ILookup<string, string>? otherNames = null) =>
        Samples.Align(genes, place, otherNames);

    /// <summary>On all the threads that the options allow, the caller's included.</summary>
    public IEnumerable<SampleResult> Run(IEnumerable<AlignedSample> samples, Extras extras) =>
        Crew<AlignedSample[], SampleResult[]>
            .Map(samples.Chunk(BlockSamples), block => RunBlock(block, extras), Options.Threads)
            .SelectMany(results => results);

    /// <summary>
    /// Takes an average sample down every path, so that the first real one is neither slow nor the one to find a
    /// broken graph.
    /// </summary>
    public void WarmUp()
    {
        RunAverageSample(new Extras(Expected: true) { Calls = CallDetail.Reasons });

        // Apart, as the kernels take this even beside a GPU.
        RunAverageSample(new Extras(GroupEvidence: true));
    }

    /// <summary>Only so that the code of that path is compiled and tried.</summary>
    public void RunAverageSample(Extras extras)
    {
        float[] values = UsualSample.Of(Samples.Scorer.Graphs).Means;

        // A study with a scale of its own takes its samples on that.
        StudyScale? scale = Model.Scales.Count > 0 ? Model.Scales[0] : null;
        scale?.FromModel(values, Model.Manifest.Family, [.. scale.Genes.Select(gene => gene.Usual)]);

        // One gap takes the paths of missing genes too.
        values[0] = float.NaN;
        SampleInput sample = new(Name: "", new SampleValues(null, values));
        _ = RunBlock([new AlignedSample(sample, Genes.Align(Model.Genes))], extras);
    }

    public void Dispose() => _loaded.Dispose();

    /// <summary>On the caller's thread alone, for <see cref="BlockSamples"/> at most.</summary>
    public SampleResult[] RunBlock(IReadOnlyList<AlignedSample> samples, Extras extras) => Samples.Run(samples, extras);
}
