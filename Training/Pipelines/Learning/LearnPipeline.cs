using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Genes;
using Mssvae.Shared.Scoring;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Findings;
using Mssvae.Training.Model;
using Mssvae.Training.Output;

namespace Mssvae.Training.Pipelines;

/// <summary>What to learn: a column of categories, or else a time and its event.</summary>
internal sealed record LearnRequest(string Column, string? EventColumn, double ErrorRate)
{
    /// <inheritdoc cref="AssociationRequest.EventValues"/>
    public IReadOnlyList<string> EventValues { get; init; } = [];
}

/// <summary>Adds a predictor to a stored model, and changes nothing else.</summary>
internal sealed class LearnPipeline(SampleEngine engine, GivenCohort cohort, Notices notices)
{
    // More would add little to a linear call, so the commonest levels are thinned to this total.
    private const int MostSamples = 5000;

    // With fewer, too little is left to hold out, and no call can be told from chance.
    private const int FewestSubjects = 4;
    private const int FewestSamples = 10;

    // Beyond so many, numbers are measurements and no codes.
    private const int MostNumberedLevels = 10;

    private static readonly Extras ForLearning = new(AllPrograms: true) { Calls = CallDetail.Profile };

    public PredictorSummary Run(LearnRequest request, Destination destination)
    {
        Outcome? outcome = request.EventColumn is null
            ? null
            : new OutcomeReader(cohort.Titles, cohort.Column, request.EventValues, notices)
                .Read(request.Column, request.EventColumn)
                .PerSubject(cohort.Subjects);
        Labels labels = outcome is null
            ? Categories(request.Column)
            : Labels.From([
                .. outcome.Times.Zip(outcome.Events, (time, hadEvent) => double.IsNaN(time) ? null : $"{hadEvent}"),
            ]);
        (int[] rows, AlignedSample[] samples, SampleResult[] scored) = Score(Chosen(labels, request.Column));

        Labels subjects = cohort.Subjects.Pick(rows);
        Target target = outcome is null
            ? new CategoryTarget(request.Column, labels.Pick(rows).WithoutEmptyLevels(), subjects, request.ErrorRate)
            : new SurvivalTarget(
                outcome.Pick(rows),
                request.EventColumn!,
                cohort.Groups.Pick(rows),
                subjects,
                request.ErrorRate
            );
        RequireEnough(target, request.Column);
        StoredPredictor learnt = new Learner(engine.Model, target, scored, share => Thinned(samples, share)).Learn(
            cohort.Batches.Pick(rows)
        );
        PredictorSummary summary = learnt.Summary with
        {
            Inputs = cohort.Files,
            EventValues = outcome is null || request.EventValues.Count == 0 ? null : request.EventValues,
            Cautions = [.. learnt.Summary.Cautions, .. CautionsOfSubjects(rows, outcome?.Pick(rows))],
        };
        StoredEffect[] hazards = outcome is null
            ? []
            : Hazards(scored, outcome.Pick(rows), cohort.Groups.Pick(rows), target.Subjects);
        destination.Publish(new LearntModel(engine.Model, learnt with { Summary = summary }, hazards, notices).Write);
        return summary;
    }

    private static void RequireEnough(Target target, string column)
    {
        string? lack = target switch
        {
            _ when target.Subjects.Codes.Count < FewestSamples =>
                $"only {Phrase.Count(target.Subjects.Codes.Count, "scored sample")} have a value, and it takes {FewestSamples}",
            _ when target.Subjects.Levels.Count < FewestSubjects =>
                $"it has only {Phrase.Count(target.Subjects.Levels.Count, "subject")}, and it takes {FewestSubjects} to hold some out",
            SurvivalTarget { Events: < SurvivalTarget.FewestEvents and int events } =>
                $"it has {Phrase.Count(events, "event")}, and a risk takes {SurvivalTarget.FewestEvents}",
            CategoryTarget when target.Strata.Levels.Count < 2 => "all scored samples are of one level",
            _ => null,
        };
        if (lack is not null)
        {
            throw InputException.In(
                $"the column {Phrase.Quote(column)}",
                lack,
                "Give more samples, or learn another column"
            );
        }
    }

    private IEnumerable<string> CautionsOfSubjects(int[] rows, Outcome? outcome)
    {
        const string Leak = "If so, one person was both learnt from and held out, and the figures are too good.";
        StudyDesign design = new(cohort.Groups.Pick(rows), cohort.Subjects.Pick(rows).WithoutEmptyLevels(), []);
        bool hasSubjects = cohort.Subjects.Levels.Count > 0;
        IEnumerable<Trait> ofPeople = cohort
            .Titles.Where(Trait.IsTitleOfPeople)
            .Select(title => cohort.Column(title).Pick(rows));
        if (!hasSubjects && Associations.Donors(ofPeople, design.Groups) is Trait donors)
        {
            yield return $"{Phrase.Quote(donors.Name)} looks like people with several samples. {Leak} Give --subject {donors.Name}.";
        }
        else if (!hasSubjects && outcome?.SeemsRepeated() == true)
        {
            yield return $"the outcomes repeat, as when a patient has several samples. {Leak} Name their column with --subject.";
        }

        if (outcome is not null && SurvivalTests.SpanGroups(design))
        {
            yield return "some subjects have samples in several groups, and their risks are averaged. Learn from one tissue's samples alone.";
        }
    }

    private Labels Categories(string column)
    {
        Trait trait = cohort.Column(column);
        trait.Column.Explain(notices);
        IReadOnlyList<string> levels = trait.Labels.Levels;
        string place = $"--predict {column}";
        if (trait.IsNumeric && levels.Count > MostNumberedLevels)
        {
            throw InputException.In(
                place,
                $"it holds {levels.Count:N0} different numbers",
                $"For a time to an event use --survival. If they are codes, add --categorical {column}"
            );
        }

        if (!trait.Labels.AreCategories())
        {
            throw InputException.In(
                place,
                $"it has {levels.Count:N0} values, such as {Phrase.List(levels.Take(3))}",
                "Name a column of a few categories"
            );
        }

        return levels.FirstOrDefault(level => level.Contains('|')) is string barred
            ? throw InputException.In(
                place,
                $"{Phrase.Quote(barred)} holds a vertical bar, which parts the levels of a set",
                "Rename it"
            )
            : trait.Labels;
    }

    private int[] Chosen(Labels labels, string column)
    {
        string[] lacking = cohort.Samples.Pick(labels.Codes.IndicesWhere(code => code < 0));
        if (lacking.Length > 0)
        {
            notices.Warn(
                $"left out {Phrase.Count(lacking.Length, "sample")} with no {Phrase.Quote(column)}: {Phrase.List(lacking)}."
            );
        }

        int[] labelled = labels.Codes.IndicesWhere(code => code >= 0);
        int[] rows = labelled.Pick(
            SampleSplit.AtMost(cohort.Samples.Pick(labelled), labels.Pick(labelled), MostSamples).Order()
        );
        if (rows.Length < labelled.Length)
        {
            notices.Info(
                $"Learning from {rows.Length:N0} samples, drawn evenly from the levels. The figures and the probabilities are for that mix."
            );
        }

        return rows;
    }

    // Leaves out the samples that are refused.
    private (int[] Rows, AlignedSample[] Samples, SampleResult[] Scored) Score(int[] rows)
    {
        AlignedSample[] samples = cohort.Load(rows);
        IEnumerable<SampleResult> results = Threads.InBlocks(samples, CohortScorer.BlockSamples, block =>
            engine.Run(block, ForLearning)
        );
        SampleResult[] scored =
        [
            .. new ScoringNotices(engine.Model, notices).Summarizing(
                results,
                cohort.Matrices[0],
                needsOne: rows.Length > 0
            ),
        ];
        int[] kept = scored.IndicesWhere(result => !result.IsRefused);
        return (rows.Pick(kept), samples.Pick(kept), scored.Pick(kept));
    }

    // Each program's hazard ratio in the groups that have it, for `validate` to set another cohort's beside.
    private StoredEffect[] Hazards(SampleResult[] scored, Outcome outcome, Labels groups, Labels subjects)
    {
        IReadOnlyList<ProgramSummary> summaries = engine.Model.Manifest.Programs;
        IEnumerable<float> OwnScores(SampleScores sample) =>
            summaries.Zip(sample.Means, (program, score) => program.Reaches(sample.Group) ? score : float.NaN);
        string[] programs = [.. summaries.Select(program => program.Name)];
        Matrix<float> scores = new(
            [.. scored.SelectMany(result => OwnScores(result.Scores!))],
            scored.Length,
            programs.Length
        );
        ScoreTable table = new([.. scored.Select(result => result.Name)], programs, scores, groups);
        return [.. new Effects(table, new StudyDesign(groups, subjects, [])).Hazards(outcome)];
    }

    // Each block loses other genes.
    private IEnumerable<Profile?> Thinned(AlignedSample[] samples, double share)
    {
        Profile?[] OfBlock(AlignedSample[] block)
        {
            Random random = Draws.Source(Draws.Hash(block[0].Input.Name), (int)(100 * share));
            Dictionary<GeneAlignment, GeneAlignment> fewer = block
                .Select(sample => sample.Alignment)
                .Distinct()
                .ToDictionary(
                    whole => whole,
                    whole =>
                        whole.Without(whole.Targets.IndicesWhere(target => target >= 0 && random.NextDouble() > share))
                );
            return
            [
                .. engine
                    .Run([.. block.Select(sample => sample with { Alignment = fewer[sample.Alignment] })], ForLearning)
                    .Select(result => result.Scores?.Profile),
            ];
        }

        return Threads.InBlocks(samples, size: 4, OfBlock);
    }
}
