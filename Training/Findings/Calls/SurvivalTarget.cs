using MathNet.Numerics.Distributions;
using Mssvae.Shared.Scoring;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <summary>A time to an event. Each group has a baseline of its own, so a risk compares people within a group.</summary>
/// <param name="outcome">The same for all samples of a subject.</param>
internal sealed class SurvivalTarget(
    Outcome outcome,
    string eventColumn,
    Labels groups,
    Labels subjects,
    double errorRate
) : Target(subjects)
{
    /// <summary>With fewer, a fold may have none, and no concordance can be told from chance.</summary>
    public const int FewestEvents = 10;

    // When an event comes is mostly chance.
    private const double Noise = 3;

    public override Labels Strata =>
        Labels.From([.. outcome.Events.Zip(groups.Codes, (hadEvent, group) => $"{group} {hadEvent}")]);

    public int Events => People(All).Count(person => person.FollowUp.HadEvent);

    private int[] All => [.. Enumerable.Range(0, outcome.Times.Length)];

    public override Tensor Members(int[] rows) => torch.ones(rows.Length, 1);

    /// <summary>The response is the martingale residual: whether the event came, less how many were due by then.</summary>
    public override PredictorWeights Fit(GeneRidge ridge, int[] rows)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Dictionary<int, double> residuals = [];
        foreach (IGrouping<int, Person> stratum in People(rows).GroupBy(person => person.Group))
        {
            (double due, int atRisk) = (0, stratum.Count());
            foreach (
                IGrouping<double, Person> tied in stratum
                    .GroupBy(person => person.FollowUp.Time)
                    .OrderBy(tied => tied.Key)
            )
            {
                due += (double)tied.Count(person => person.FollowUp.HadEvent) / atRisk;
                atRisk -= tied.Count();
                foreach (int row in tied.SelectMany(person => person.Rows))
                {
                    residuals[row] = (outcome.Events[row] ? 1 : 0) - due;
                }
            }
        }

        return ridge.Fit(rows, Tensors.From(rows.Select(row => residuals[row])).unsqueeze(1), Members(rows), Noise);
    }

    /// <summary>The slope is the posterior mean of Cox's, given that it is not negative.</summary>
    public override CallCalibration Calibrate(float[][] outputs, int[] rows, double measured)
    {
        double slope = 0;
        if (Slope(People(rows), row => outputs[row][0]) is (double estimate, double error))
        {
            double evidence = Math.Max(-5, estimate / error);
            slope = error * (evidence + (Normal.PDF(0, 1, evidence) / Normal.CDF(0, 1, evidence)));
        }

        return new CallCalibration(measured, slope, [0], Threshold: 0);
    }

    public override Prediction Predict(CallCalibration calibration, float[] outputs, CallCaution caution) =>
        new([], [], caution) { Risk = (float)calibration.Logits(outputs)[0] };

    public override Performance Judge(IReadOnlyList<Prediction> predictions)
    {
        Person[] people = People(All);
        double Risk(int row) => predictions[row].Risk;
        return new Performance(
            predictions.Count,
            people.Length,
            Concordance(people, [.. people.Select(person => person.Rows.Average(Risk))]),
            Chance: 0.5
        )
        {
            Events = Events,
            RiskSlope = Slope(people, Risk) is (double estimate, double error)
                ? Interval.Around(estimate, error).Rounded()
                : null,
        };
    }

    public override PredictorSummary Summarize(
        IReadOnlyList<CallCalibration> calibrations,
        Performance promise,
        float[][] outputs,
        Labels batches
    ) =>
        new(outcome.Name, Levels: [], errorRate, calibrations, promise)
        {
            EventColumn = eventColumn,
            Risks = SmoothQuantiles.Of(outputs.Select(row => calibrations[^1].Logits(row)[0])),
        };

    // Harrell's, over the pairs of one group in which it is known who had the event first. Its variance is that of a
    // U-statistic: the sum of each person's squared part in it.
    private static Interval Concordance(Person[] people, double[] risks)
    {
        (double[] right, double[] pairs) = (new double[people.Length], new double[people.Length]);
        foreach ((int first, Person early) in people.Index().Where(person => person.Item.FollowUp.HadEvent))
        {
            bool Outlasts(Person late) =>
                late.FollowUp.Time > early.FollowUp.Time
                || (late.FollowUp.Time == early.FollowUp.Time && !late.FollowUp.HadEvent);
            foreach (int second in people.IndicesWhere(late => late.Group == early.Group && Outlasts(late)))
            {
                double agreement = (1 + Math.Sign(risks[first] - risks[second])) / 2.0;
                (right[first], right[second]) = (right[first] + agreement, right[second] + agreement);
                (pairs[first], pairs[second]) = (pairs[first] + 1, pairs[second] + 1);
            }
        }

        if (pairs.Sum() == 0)
        {
            return new Interval(0.5, 0, 1);
        }

        double concordance = right.Sum() / pairs.Sum();
        double squares = right.Zip(pairs, (ofPerson, all) => Math.Pow(ofPerson - (concordance * all), 2)).Sum();
        return Interval.Around(concordance, Math.Sqrt(squares) / (pairs.Sum() / 2)).Rounded();
    }

    private static (double Estimate, double Error)? Slope(Person[] people, Func<int, double> ofRow)
    {
        double[] values = [.. people.Select(person => person.Rows.Average(ofRow))];
        double scale = values.Max() - values.Min();
        int[][] strata =
        [
            .. people
                .Index()
                .GroupBy(person => person.Item.Group, person => person.Index)
                .Select(stratum => stratum.ToArray()),
        ];
        Cox cox = new(
            [
                [.. values.Select(value => value / scale)],
            ],
            [.. people.Select(person => person.FollowUp)],
            strata
        );
        return scale > 0 && cox.Fit() is (double estimate, > 0 and < double.PositiveInfinity and double error)
            ? (estimate / scale, error / scale)
            : null;
    }

    private Person[] People(int[] rows) =>
        [
            .. rows.GroupBy(row => Subjects.Codes[row])
                .Select(own => new Person([.. own], outcome.Of(own.First()), groups.Codes[own.First()])),
        ];

    private sealed record Person(int[] Rows, FollowUp FollowUp, int Group);
}
