using System.Buffers;
using Mssvae.Shared.Genes;
using Mssvae.Shared.Matrices;
using Mssvae.Shared.Models;
using Mssvae.Shared.Samples;

namespace Mssvae.Shared.Scoring;

/// <summary>
/// Takes samples as users give them to their results: chooses each one's source, screens it, scores it and judges it.
/// Any number of threads may use one at once.
/// </summary>
internal sealed class SampleEngine
{
    private readonly SourceChooser _sources;
    private readonly SampleScreen _screen;
    private readonly QualityJudge _judge;
    private readonly double[][] _coverageInGroups;
    private readonly Lazy<Profiler> _profiler;
    private readonly Predictor[] _predictors;

    /// <param name="minCoverage">A sample with a smaller share of the modelled genes is refused.</param>
    public SampleEngine(StoredModel model, Scorer scorer, double minCoverage, ModelGenes? genes = null)
    {
        Model = model;
        Scorer = scorer;
        Genes = genes ?? new ModelGenes(model);
        _sources = new SourceChooser(model);
        _screen = new SampleScreen(model, scorer.Coverage, minCoverage);
        _judge = new QualityJudge(model.Manifest, model.CoreGenes);
        _profiler = new(() => new Profiler(model, scorer));
        _predictors = [.. model.Predictors.Select(predictor => new Predictor(model, predictor))];
        double[] CoverageIn(int group) =>
            [
                .. model.Manifest.Programs.Select(program =>
                    model.Presence[program.Name].ElementAtOrDefault(group)?.Measured ?? 1
                ),
            ];
        _coverageInGroups = [.. model.Manifest.Groups.Select((_, group) => CoverageIn(group))];
    }

    public StoredModel Model { get; }

    public Scorer Scorer { get; }

    public ModelGenes Genes { get; }

    /// <summary>Refuses a list of genes with which no sample could be scored.</summary>
    public GeneAlignment Align(IReadOnlyList<string> genes, string place, ILookup<string, string>? otherNames = null)
    {
        GeneAlignment alignment = Genes.Align(genes, otherNames);
        if (_screen.ListFault(alignment.Missing) is string fault)
        {
            IEnumerable<string> unmatched = genes.Where((_, gene) => alignment.Targets[gene] < 0);
            string others = unmatched.Any() ? $" These were given, and match none: {Phrase.List(unmatched)}." : "";
            string advice =
                GeneIds.AreTranscripts(genes) ? GeneIds.TranscriptAdvice
                : GeneIds.AreProbes(genes) && !GeneIds.AreProbes(Model.Genes) ? GeneIds.ProbeAdvice + others
                : fault + others;
            throw new InputException($"{place}: {advice}");
        }

        return alignment;
    }

    /// <summary>On the caller's thread, as one block.</summary>
    public SampleResult[] Run(IReadOnlyList<AlignedSample> samples, Extras extras)
    {
        float[] block = ArrayPool<float>.Shared.Rent(samples.Count * Model.Genes.Count);
        SourceTrial[] trials = [.. samples.Select(sample => Begin(sample, block))];
        for (
            SourceTrial[] open = [.. trials.Where(trial => trial.Next is not null)];
            open.Length > 0;
            open = [.. open.Where(trial => trial.Next is not null)]
        )
        {
            foreach ((SourceTrial trial, SampleResult result) in open.Zip(InNextSources(open, block, extras)))
            {
                trial.Take(result);
            }
        }

        ArrayPool<float>.Shared.Return(block);
        return [.. trials.Select(trial => WithPredictions(trial.Result(), extras.Calls))];
    }

    // They come last, as any flag takes a call's confidence away.
    private SampleResult WithPredictions(SampleResult result, CallDetail detail)
    {
        if (result.Scores is not { Profile: Profile profile } scores)
        {
            return result;
        }

        Prediction[] predictions =
        [
            .. _predictors.Select(predictor =>
                predictor.Predict(profile, result.IsFlagged, explains: detail == CallDetail.Reasons)
            ),
        ];
        return result with
        {
            Scores = scores with { Predictions = predictions, Profile = detail == CallDetail.Profile ? profile : null },
        };
    }

    private SourceTrial Begin(AlignedSample sample, float[] room)
    {
        Span<float> values = room.AsSpan(0, Model.Genes.Count);
        if (Model.Scales.Count > 0)
        {
            sample.Input.Values.Arrange(sample.Alignment, values);
        }

        (SourceCandidate[] candidates, string? fault) = sample.Input.Fault is null
            ? _sources.Of(sample.Input, values)
            : ([], sample.Input.Fault);
        return new SourceTrial(sample, candidates, fault, hasChoice: Model.Sources.All.Count > 1);
    }

    private SampleResult[] InNextSources(SourceTrial[] trials, float[] block, Extras extras)
    {
        int genes = Model.Genes.Count;
        List<(int Position, ScreenedSample Sample)> accepted = [];
        SampleResult[] results = new SampleResult[trials.Length];
        foreach ((int position, SourceTrial trial) in trials.Index())
        {
            // The next sample takes the row of one that is refused.
            (SampleInput sample, GeneAlignment alignment) = trial.Sample;
            Memory<float> values = block.AsMemory(accepted.Count * genes, genes);
            sample.Values.Arrange(alignment, values.Span);
            ScreenedSample screened = _screen.Prepare(sample, trial.Next!.Source, values);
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
        Extras needed = extras with { Expected = extras.Expected || trials.Any(trial => trial.Sample.Input.WasPadded) };
        ScoredSample[] scored = accepted.Count == 0 ? [] : Scorer.Score(block, conditions, needed);
        bool needsProfiles =
            extras.Calls == CallDetail.Profile || (extras.Calls != CallDetail.None && _predictors.Length > 0);
        Profile?[] profiles =
            needsProfiles && scored.Length > 0
                ? _profiler.Value.Of(scored, conditions, block)
                : new Profile?[scored.Length];
        foreach (
            ((int position, ScreenedSample sample), ScoredSample scores, Profile? profile) in accepted.Zip(
                scored,
                profiles
            )
        )
        {
            results[position] = Result(trials[position].Sample.Input, sample, scores, profile);
        }

        return results;
    }

    // What a study never measured is no fault of one of its samples.
    private double[]? UsualCoverage(ScreenedSample sample)
    {
        if (sample.Source.Site is SiteSummary site)
        {
            return site.Coverage;
        }

        IReadOnlyList<string>? ofStudy = sample.Source.Study?.Groups;
        int group = sample.Conditions.Group;
        bool isElsewhere = ofStudy is [_, ..] && (group < 0 || !ofStudy.Contains(Model.Manifest.Groups[group]));
        group = isElsewhere ? LabelSpelling.Find(Model.Manifest.Groups, ofStudy![0]) : group;
        return group < 0 ? null : _coverageInGroups[group];
    }

    private SampleResult Result(SampleInput input, ScreenedSample sample, ScoredSample scores, Profile? profile)
    {
        // A score that is not finite leaves no expected value finite either.
        if (!double.IsFinite(scores.Fit!.Deviance) || scores.Deviations.Contains(float.PositiveInfinity))
        {
            return SampleResult.Refused(sample.Name, "its values are too extreme for the model. Check their scale.");
        }

        Conditions conditions = sample.Conditions;
        SampleQuality quality = _judge.Judge(scores, sample.Tally, conditions, UsualCoverage(sample));
        if (input.WasPadded && PaddedGenes.AreLeftIn(sample.Values.Span, scores.Expected, Model))
        {
            quality = quality with { Doubts = [.. quality.Doubts, Doubt.Padded] };
        }

        if (sample.Given is not null)
        {
            quality = quality with { LibrarySize = new SampleValues(null, sample.Given).Sum(), Level = float.NaN };
        }

        if (scores.Expected is not null)
        {
            sample.ToInputScale(scores.Expected, Model.Manifest.Family);
        }

        string? group = conditions.HasGroup ? Model.Manifest.Groups[conditions.Group] : null;
        return new SampleResult(
            sample.Name,
            new SampleScores(group, scores.Means, scores.Deviations, quality, scores.Expected, scores.GroupEvidence)
            {
                Shares = scores.Shares,
                Profile = profile,
            },
            Refusal: null
        );
    }
}
