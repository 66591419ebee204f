using Mssvae.Shared.Samples;
using Mssvae.Shared.Scoring;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Findings;

namespace Mssvae.Training.Pipelines;

/// <summary>What a sheet says that a model's predictors should have said.</summary>
/// <param name="positions">Of the scored samples, in the input.</param>
internal sealed class GivenTruth(InputCohort input, int[] positions, IReadOnlyList<string> eventValues, Notices notices)
{
    private readonly Labels _subjects = input.Cohort.Subjects?.Pick(positions) ?? Labels.None(positions.Length);

    public Trait? Column(string name) => input.Traits.FirstOrDefault(trait => trait.IsNamed(name))?.Pick(positions);

    /// <summary>Null if the sheet lacks either column.</summary>
    /// <param name="learntEvents">The values that meant the event when it was learnt, which --event overrules.</param>
    public Outcome? OutcomeOf(string time, string events, IReadOnlyList<string>? learntEvents = null)
    {
        OutcomeReader reader = new(
            [.. input.Traits.Select(trait => trait.Name)],
            title => Column(title.Trim())!,
            eventValues.Count > 0 ? eventValues : learntEvents ?? [],
            notices
        );
        return reader.CanRead(time, events) ? reader.Read(time, events).PerSubject(_subjects) : null;
    }

    /// <summary>For each way of scoring. Empty, with a warning, if the sheet cannot try the predictor.</summary>
    /// <param name="scorings">Whether each is calibrated, and its predictions, with null for a refused sample.</param>
    public IEnumerable<CallTrial> Try(
        PredictorSummary predictor,
        params (bool IsCalibrated, Prediction?[] Predictions)[] scorings
    )
    {
        (int[] known, Func<int[], Target> targetOf) = predictor.IsOfSurvival ? Times(predictor) : Levels(predictor);
        if (known.Length == 0)
        {
            notices.Warn(
                $"{Phrase.Quote(predictor.Column)} is not tried, as no sample has it here. Add that column to --samples, spelt as the model has it."
            );
        }

        foreach ((bool isCalibrated, Prediction?[] predictions) in scorings)
        {
            int[] rows = [.. known.Where(row => predictions[row] is not null)];
            if (rows.Length > 1)
            {
                yield return new CallTrial(predictor, isCalibrated, targetOf(rows).Judge(predictions.Pick(rows)!));
            }
        }
    }

    private (int[], Func<int[], Target>) Times(PredictorSummary predictor)
    {
        Outcome? outcome = OutcomeOf(predictor.Column, predictor.EventColumn!, predictor.EventValues);
        Labels groups = input.Cohort.Groups.Pick(positions);
        return (outcome?.Times.IndicesWhere(double.IsFinite) ?? [], rows => new SurvivalTarget(
            outcome!.Pick(rows),
            predictor.EventColumn!,
            groups.Pick(rows),
            _subjects.Pick(rows),
            predictor.ErrorRate
        ));
    }

    private (int[], Func<int[], Target>) Levels(PredictorSummary predictor)
    {
        Labels given = Anchoring.LabelsOf(predictor.Column, input)?.Pick(positions) ?? Labels.None(positions.Length);
        int[] ofLevels = [.. given.Levels.Select(level => LabelSpelling.Find(predictor.Levels, level))];
        string[] unknown = [.. given.Levels.Pick(ofLevels.IndicesWhere(level => level < 0)).Except([Labels.NoGroup])];
        if (unknown.Length > 0)
        {
            notices.Warn(
                $"the samples of {Phrase.List(unknown)} do not try {Phrase.Quote(predictor.Column)}, which knows {Phrase.List(predictor.Levels)}. Rename those that are the same."
            );
        }

        Labels labels = new(predictor.Levels, [.. given.Codes.Select(code => code < 0 ? -1 : ofLevels[code])]);
        return (labels.Codes.IndicesWhere(code => code >= 0), rows => new CategoryTarget(
            predictor.Column,
            labels.Pick(rows),
            _subjects.Pick(rows),
            predictor.ErrorRate
        ));
    }
}
