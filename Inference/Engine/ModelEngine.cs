using System.Buffers;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Genes;
using Mssvae.Shared.Samples;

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
    private readonly Scorer _scorer;
    private readonly QualityJudge _judge;
    private readonly double[][] _coverageInGroups;

    public ModelEngine(StoredModel model, EngineOptions options, ModelGenes? genes = null)
    {
        Model = model;
        Options = options;
        Genes = genes ?? new ModelGenes(model);
        ProgramCoverage coverage = new(
            model.Genes,
            model.Manifest.Programs.Select(program => model.Members[program.Name])
        );
        _screen = new SampleScreen(model, coverage, options.MinCoverageFor(model.Manifest));
        _judge = new QualityJudge(model.Manifest, model.CoreGenes);
        double[] CoverageIn(int group) =>
            [
                .. model.Manifest.Programs.Select(program =>
                    model.Presence[program.Name].ElementAtOrDefault(group)?.Measured ?? 1
                ),
            ];
        _coverageInGroups = [.. model.Manifest.Groups.Select((_, group) => CoverageIn(group))];
        _loaded = new LoadedGraphs(model, options.Device);
        try
        {
            _scorer = Scorer.Of(_loaded.Graphs, model.Dispersions, model.Slopes, coverage);
        }
        catch
        {
            _loaded.Dispose();
            throw;
        }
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
            throw new InputException(
                $"{place}: {(GeneIds.AreTranscripts(genes) ? GeneIds.TranscriptAdvice : fault + others)}"
            );
        }

        return alignment;
    }

    /// <inheritdoc cref="PaddedGenes.In"/>
    public int[] Padded(IEnumerable<SampleValues> rows, GeneAlignment alignment) =>
        PaddedGenes.In(rows, alignment, Model, _scorer);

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
        float[] values = new float[Model.Genes.Count];
        _loaded.Graphs.Decode(
            [SamplePosterior.Average(_loaded.Graphs.Programs, WarmUpLibrary)],
            [Conditions.None],
            values
        );

        // A study with a scale of its own takes its samples on that.
        StudyScale? scale = Model.Scales.Count > 0 ? Model.Scales[0] : null;
        scale?.FromModel(values, Model.Manifest.Family, [.. scale.Genes.Select(gene => gene.Usual)]);

        // One gap takes the paths of missing genes too.
        values[0] = float.NaN;
        SampleInput sample = new(Name: "", new SampleValues(null, values));
        _ = RunBlock(
            [new AlignedSample(sample, Genes.Align(Model.Genes))],
            new Extras(Expected: true, GroupEvidence: true)
        );
    }

    public void Dispose() => _loaded.Dispose();

    /// <summary>On the caller's thread alone, for <see cref="BlockSamples"/> at most.</summary>
    public SampleResult[] RunBlock(IReadOnlyList<AlignedSample> samples, Extras extras)
    {
        int genes = Model.Genes.Count;
        float[] block = ArrayPool<float>.Shared.Rent(samples.Count * genes);
        List<(int Position, ScreenedSample Sample)> accepted = [];
        SampleResult[] results = new SampleResult[samples.Count];
        foreach ((int position, (SampleInput sample, GeneAlignment alignment)) in samples.Index())
        {
            // The next sample takes the row of one that is refused.
            Memory<float> values = block.AsMemory(accepted.Count * genes, genes);
            sample.Values.Arrange(alignment, values.Span);
            ScreenedSample screened = _screen.Prepare(sample, values);
            if (_screen.Fault(sample, screened) is string fault)
            {
                results[position] = SampleResult.Refused(sample.Name, fault);
            }
            else
            {
                accepted.Add((position, screened));
            }
        }

        Conditions[] conditions = [.. accepted.Select(entry => entry.Sample.Conditions)];
        ScoredSample[] scored = accepted.Count == 0 ? [] : _scorer.Score(block, conditions, extras);
        foreach (((int position, ScreenedSample sample), ScoredSample scores) in accepted.Zip(scored))
        {
            results[position] = Result(sample, scores);
        }

        ArrayPool<float>.Shared.Return(block);
        return results;
    }

    // What a study never measured is no fault of one of its samples.
    private double[]? UsualCoverage(ScreenedSample sample)
    {
        int group =
            sample.Conditions.HasGroup || sample.Scale is null
                ? sample.Conditions.Group
                : LabelSpelling.Find(Model.Manifest.Groups, sample.Scale.Study.Groups[0]);
        return group < 0 ? null : _coverageInGroups[group];
    }

    private SampleResult Result(ScreenedSample sample, ScoredSample scores)
    {
        // A score that is not finite leaves no expected value finite either.
        if (!double.IsFinite(scores.Fit!.Deviance) || scores.Deviations.Contains(float.PositiveInfinity))
        {
            return SampleResult.Refused(sample.Name, "its values are too extreme for the model. Check their scale.");
        }

        if (sample.LogBase is double logBase)
        {
            LoggedCounts.Redo(scores.Expected, logBase);
        }

        sample.Scale?.FromModel(scores.Expected, Model.Manifest.Family, sample.Given);
        Conditions conditions = sample.Conditions;
        string? group = conditions.HasGroup ? Model.Manifest.Groups[conditions.Group] : null;
        SampleQuality quality = _judge.Judge(scores, sample.Tally, conditions, UsualCoverage(sample));
        quality = sample.Given is null
            ? quality
            : quality with
            {
                LibrarySize = new SampleValues(null, sample.Given).Sum(),
            };
        return new SampleResult(
            sample.Name,
            new SampleScores(group, scores.Means, scores.Deviations, quality, scores.Expected, scores.GroupEvidence),
            Refusal: null
        );
    }
}
