using MathNet.Numerics.Statistics;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Samples;
using Mssvae.Shared.Scoring;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Findings;
using Mssvae.Training.Model;

namespace Mssvae.Training.Pipelines;

/// <param name="Command">That of `extend` for the same files, with an anchor.</param>
internal sealed record ValidationRequest(
    CohortRequest Cohort,
    double ErrorRate,
    Func<string, string> Command,
    torch.Device Device
)
{
    /// <summary>As --survival gives them.</summary>
    public IReadOnlyList<string> Survival { get; init; } = [];

    public IReadOnlyList<string> EventValues { get; init; } = [];
}

/// <summary>
/// Tries a model on an independent cohort. The samples are scored twice: as `embed` would score them, and after a
/// calibration that is made for this trial alone.
/// </summary>
/// <param name="reader">Reads the files as `embed` does.</param>
internal sealed class ValidatePipeline(NewSampleReader reader, ValidationRequest request, Notices notices)
{
    private readonly StoredModel _model = reader.Engine.Model;

    public Validation Run()
    {
        using DisposeScope scope = torch.NewDisposeScope();
        InputCohort given = NewStudy.Read(_model, request.Cohort, isAnchored: true, notices);
        InputCohort input = NewSites.Labelled(
            given with
            {
                Cohort = NewSites.AsOneSite(given.Cohort, "validation", _model),
            },
            _model,
            isAnchored: true
        );
        Anchoring anchoring = BestAnchoring(input);
        NewStudy study = NewStudy.Prepare(_model, input, anchoring, isValidation: true, notices);
        study.Measured.Require(
            study.Count >= FitSettings.SmallestOwnerGroup,
            $"{Phrase.Count(study.Count, "sample")} cannot validate a model",
            $"Give at least {FitSettings.SmallestOwnerGroup}"
        );
        int[] positions = input.Cohort.PositionsOf(study.Measured);
        GivenTruth truth = new(input, positions, request.EventValues, notices);

        SampleResult[] asItIs = AsItIs(positions);
        double doubted = asItIs.Average(result => result.IsRefused || result.IsFlagged ? 1.0 : 0);

        // A model that was calibrated for this platform takes its samples as they are.
        bool isOtherPlatform = study.Scales.Length > 0 && asItIs.Count(IsOnNoScale) > asItIs.Length / 2;
        asItIs = isOtherPlatform ? [.. asItIs.Select(result => result with { Scores = null })] : asItIs;
        NewStudy stretched = _model.Manifest.HasTensors ? SiteGain.Matched(study, notices) : study;
        (CohortScorer scorer, Cohort samples) = Calibrated(stretched);
        Predictor[] predictors = [.. _model.Predictors.Select(each => new Predictor(_model, each))];
        Prediction[][] calibrated =
        [
            .. scorer.Profiled(samples, _model, (_, profile) =>
                Array.ConvertAll(predictors, each => each.Predict(profile, isFlagged: false, explains: false))
            ),
        ];
        IEnumerable<CallTrial> Trials(StoredPredictor predictor, int at) =>
            truth.Try(
                predictor.Summary,
                (false, [.. asItIs.Select(result => result.Scores?.Predictions[at])]),
                (true, [.. calibrated.Select(each => each[at])])
            );

        Labels batches = given.BatchesOrFiles().Pick(positions);
        CallTrial[] calls = [.. _model.Predictors.SelectMany(Trials)];

        // A stretch serves the calls, but would flatter the programs' strengths.
        ProgramTrial[] programs =
            stretched == study ? Programs(study, (scorer, samples), batches) : Programs(study.Stretched(1), batches);
        return new Validation(
            programs,
            Associations(study, ScoreTable.Of(samples, scorer), truth, programs),
            calls,
            Shifts(study, asItIs),
            doubted
        )
        {
            IsOtherPlatform = isOtherPlatform,
            Caveats = [.. Caveats(given, calls)],
            Samples = study.Count,
            Subjects = study.Measured.Subjects?.Codes.Distinct().Count() ?? study.Count,
            Coverage = study.Coverage,
            ErrorRate = request.ErrorRate,

            // With no label to compare like with like, the genes alone are the safest anchor.
            CalibrationCommand = request.Command(anchoring.IsUsual ? Anchoring.None : anchoring.Name),
        };
    }

    private static bool IsOnNoScale(SampleResult result) =>
        result.IsRefused || result.Doubts.Any(doubt => doubt is Doubt.OtherScale or Doubt.NotCounts or Doubt.Outlier);

    private IEnumerable<string> Caveats(InputCohort given, CallTrial[] calls)
    {
        PredictorSummary[] predictors = [.. _model.Predictors.Select(each => each.Summary)];
        string[] untried = [.. predictors.Except(calls.Select(trial => trial.Predictor)).Select(each => each.Column)];
        if (untried.Length > 0)
        {
            yield return $"This says nothing of {Phrase.List(untried)}, which the sheet could not try.";
        }

        // The sheet is the last file, and may well list both cohorts.
        IEnumerable<InputFile> matrices = given.Files.SkipLast(request.Cohort.Input.Sheet is null ? 0 : 1);
        IEnumerable<string> used = _model
            .Manifest.Inputs.Concat(predictors.SelectMany(each => each.Inputs))
            .Select(file => file.Sha256);
        string[] known = File.Exists(Path.Combine(_model.Folder, ModelFiles.Embeddings))
            ? [.. StoredSamples.Read(_model, new Notices()).Scores.Samples.Intersect(given.Cohort.Samples)]
            : [];
        if (matrices.All(file => used.Contains(file.Sha256)))
        {
            yield return "This is no independent validation: the model was fitted, calibrated or taught with these very files.";
        }
        else if (known.Length > 0)
        {
            yield return $"The model's own samples have {Phrase.Count(known.Length, "name")} of this cohort's: {Phrase.List(known)}. If they are the same people, this is no independent validation.";
        }

        if (given.Cohort.Subjects?.Levels.Count == 1)
        {
            yield return "All samples are of one subject and were taken as independent, so this holds for that subject alone.";
        }
    }

    // Like against like if the sheet allows it: by the groups, or else by the first learnt column that it has.
    private Anchoring BestAnchoring(InputCohort input)
    {
        bool HasAny(Labels? labels, IReadOnlyList<string> known) =>
            labels?.Levels.Any(level => LabelSpelling.Find(known, level) >= 0) == true;
        string? learnt = _model
            .Predictors.Select(each => each.Summary)
            .FirstOrDefault(each => HasAny(Anchoring.LabelsOf(each.Column, input), each.Levels))
            ?.Column;
        bool hasGroups = _model.Manifest.Groups.Count > 1 && HasAny(input.Cohort.Groups, _model.Manifest.Groups);
        return Anchoring.Of(hasGroups ? Anchoring.Groups : learnt ?? "", _model, input, new Notices());
    }

    private ProgramTrial[] Programs(NewStudy study, Labels batches) => Programs(study, Calibrated(study), batches);

    private ProgramTrial[] Programs(NewStudy study, (CohortScorer Scorer, Cohort Samples) calibrated, Labels batches) =>
        new ProgramTrials(study, calibrated.Scorer, calibrated.Samples, request.ErrorRate, request.Device).Run(batches);

    // Before format 4 the scale of another platform is all the calibration that there is.
    private (CohortScorer Scorer, Cohort Samples) Calibrated(NewStudy study)
    {
        if (!_model.Manifest.HasTensors)
        {
            return (study.ParentsScorer(), study.WithParentsLabels());
        }

        PaddedModel padded = new(study);
        padded.LearnShift(new Notices());
        return (padded.Scorer(), study.Measured);
    }

    private SampleResult[] AsItIs(int[] positions)
    {
        GivenCohort cohort = new(reader with { Notices = new Notices() }, request.Cohort.Paths, request.Cohort.Choices);
        Extras extras = new(AllPrograms: true) { Calls = CallDetail.Calls };
        Dictionary<string, SampleResult> results = Threads
            .InBlocks(cohort.Load(positions), CohortScorer.BlockSamples, block => reader.Engine.Run(block, extras))
            .ToDictionary(result => result.Name);
        return [.. cohort.Samples.Pick(positions).Select(name => results[name])];
    }

    private Replication[] Associations(NewStudy study, ScoreTable scores, GivenTruth truth, ProgramTrial[] programs)
    {
        InputCohort input = study.Prepared.Input;
        bool Has(string column) => truth.Column(column) is not null;
        Outcome Named(string pair)
        {
            (string time, string events) = Outcome.Columns(pair, Has);
            return truth.OutcomeOf(time, events)
                ?? throw InputException.In(
                    $"--survival {pair}",
                    "the sheet lacks one of these columns",
                    $"It has {Phrase.List(input.Traits.Select(trait => trait.Name))}"
                );
        }

        IEnumerable<Outcome?> learnt = _model
            .Predictors.Select(each => each.Summary)
            .Where(each => each.IsOfSurvival)
            .Select(each => truth.OutcomeOf(each.Column, each.EventColumn!, each.EventValues));
        Outcome[] named = [.. request.Survival.Select(Named)];
        if (named.Select(outcome => outcome.Name).Repeated().FirstOrDefault() is string twice)
        {
            throw InputException.In(
                "--survival",
                $"{Phrase.Quote(twice)} is the time of two outcomes, and the model knows an outcome by its time",
                "Name the one that the first cohort had"
            );
        }

        string groupColumn = _model.Manifest.GroupColumn ?? InputRequest.UsualGroupColumn;
        Labels groups = Labels.From([
            .. study.Prepared.Cohort.Groups.Values().Select(group => group == Labels.NoGroup ? null : group),
        ]);
        StoredEffect[] here = new Effects(scores, new StudyDesign(groups, study.Measured.Subjects, [])).Of(
            groupColumn,
            Findings.Associations.Usable(input.Traits.Select(trait => truth.Column(trait.Name)!), new Notices()),
            [.. named, .. learnt.OfType<Outcome>()]
        );
        HashSet<string> unseen =
        [
            .. programs.Where(trial => trial.Reason == ProgramPresence.NotMeasured).Select(trial => trial.Program.Name),
        ];
        Replication[] compared = Replication.Of(
            _model.Effects,
            here.Where(effect => !unseen.Contains(effect.Program)),
            request.ErrorRate
        );
        WarnOfUncompared(here, compared);
        return compared;
    }

    private void WarnOfUncompared(StoredEffect[] here, Replication[] compared)
    {
        static string[] Levels(IEnumerable<StoredEffect> effects) =>
            [.. effects.Where(effect => effect.Kind == EffectKind.Mean).Select(effect => effect.Level).Distinct()];
        ILookup<string, StoredEffect> first = _model.Effects.ToLookup(
            effect => effect.Column,
            StringComparer.OrdinalIgnoreCase
        );
        ILookup<string, StoredEffect> later = here.ToLookup(effect => effect.Column);
        string[] columns =
        [
            .. later
                .Select(column => column.Key)
                .Except(compared.Select(row => row.Column), StringComparer.OrdinalIgnoreCase),
        ];
        string[] misspelt =
        [
            .. columns.Where(column => Levels(first[column]).Length > 0 && Levels(later[column]).Length > 0),
        ];
        foreach (string column in misspelt)
        {
            notices.Warn(
                $"{Phrase.Quote(column)} is not compared: it has {Phrase.List(Levels(later[column]))} here, and the first cohort had {Phrase.List(Levels(first[column]))}. Rename those that are the same."
            );
        }

        if (columns.Length > misspelt.Length)
        {
            string remedy = _model.Manifest.HasTensors ? "" : " A fit with this release stores them.";
            notices.Info(
                $"Not compared, as the model holds no effects of them: {Phrase.List(columns.Except(misspelt))}.{remedy}"
            );
        }
    }

    private LikeShift[] Shifts(NewStudy study, SampleResult[] results)
    {
        Landmark whole = Landmark.OfCohort(_model);
        Landmark? Like(int row) =>
            study.Anchoring.IsUsual ? whole : study.Anchoring.BySample.GetValueOrDefault(study.Measured.Samples[row]);
        LikeShift Of(IGrouping<Landmark, int> alike)
        {
            (string, Estimated)? OfProgram(ProgramSummary summary, int program)
            {
                double[] departures =
                [
                    .. alike
                        .GroupBy(row => study.Measured.Subjects?.Codes[row] ?? row)
                        .Select(rows =>
                            rows.Average(row => (double)results[row].Scores!.Means[program]) - alike.Key.Scores[program]
                        )
                        .Where(double.IsFinite),
                ];
                return departures.Length < 2
                    ? null
                    : (
                        summary.Name,
                        new Estimated(
                            departures.Average(),
                            departures.StandardDeviation() / Math.Sqrt(departures.Length),
                            departures.Length
                        )
                    );
            }

            return new LikeShift(
                alike.Key.Name,
                [.. _model.Manifest.Programs.Select(OfProgram).OfType<(string, Estimated)>()]
            );
        }

        return
        [
            .. results
                .IndicesWhere(result => !result.IsRefused)
                .Where(row => Like(row) is not null)
                .GroupBy(row => Like(row)!)
                .Select(Of)
                .Where(shift => shift.Programs.Count > 0)
                .OrderByDescending(shift => shift.Units),
        ];
    }
}
