using MathNet.Numerics.Statistics;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Fitting;
using Mssvae.Training.Model;
using Mssvae.Training.Regression;

namespace Mssvae.Training.Interpretation;

/// <summary>Measures whom each program is active in, and whether it tracks a nuisance.</summary>
/// <param name="batches">To check against, whether or not the model corrects for them.</param>
internal sealed class ProgramDiagnostics(TrainedModel trained, IReadOnlyList<FittedProgram> programs, Labels batches)
{
    private static readonly double[] ActivityQuantiles = [0.05, 0.25, 0.5, 0.75, 0.95];

    private readonly Cohort _cohort = trained.Prepared.Cohort;
    private readonly Dictionary<string, int> _genes = trained.Prepared.Cohort.Genes.Positions();
    private readonly double[] _totals = [.. trained.Prepared.Cohort.Rows.Select(row => row.Sum())];
    private readonly Dictionary<string, int> _memberships = programs
        .SelectMany(program => program.Members)
        .CountBy(member => member.Gene)
        .ToDictionary();

    /// <param name="means">The embedding, samples by factors.</param>
    public ProgramFacts[] Measure(Tensor means, IReadOnlyList<Candidate> factors)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        using IDisposable noGradients = torch.no_grad();
        return
        [
            .. programs.Select(program =>
                Measure(program, means.select(1, program.Factor).ToDoubles(), factors[program.Factor])
            ),
        ];
    }

    private static double[] Centered(double[] values, Func<int, int> levelOf)
    {
        Dictionary<int, double> means = values
            .Index()
            .GroupBy(entry => levelOf(entry.Index), entry => entry.Item)
            .ToDictionary(members => members.Key, members => members.Average());
        return [.. values.Select((value, position) => value - means[levelOf(position)])];
    }

    private static double SumOfSquares(double[] values) => values.Sum(value => value * value);

    private ProgramFacts Measure(FittedProgram program, double[] factor, Candidate candidate)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        int[] samples = _cohort.Groups.Codes.IndicesWhere(group => MultiStudyVae.Reaches(candidate.Owner, group));
        double[] scores = factor.Pick(samples);
        double[] squares = [.. Centered(scores, _ => 0).Select(score => score * score)];
        int topSample = samples[Array.IndexOf(squares, squares.Max())];
        ProgramCurves curves = new(trained, program, factor, samples);
        return new ProgramFacts(
            program.Summary.Name,
            VarianceExplained(program, candidate),
            Activity(factor, candidate.Owner),
            Anchors: program.Members.Count(member => _memberships[member.Gene] == 1),
            LibraryShare(scores, samples),
            BatchShare(scores, samples),
            TopSample: _cohort.Samples[topSample],
            TopSampleShare: Math.Round(squares.Max() / (squares.Sum() + 1e-12), 3),
            curves.Grid,
            curves.Scores,
            curves.Genes(_genes)
        );
    }

    private double[][] Activity(double[] factor, int owner)
    {
        double[] Quantiles(int[] members) =>
            ProgramCurves.Rounded(ActivityQuantiles.Select(share => Sequences.Quantile(factor.Pick(members), share)));
        return
        [
            .. _cohort
                .Groups.Members()
                .Select((members, group) => MultiStudyVae.Reaches(owner, group) ? Quantiles(members) : []),
        ];
    }

    private double? LibraryShare(double[] scores, int[] samples)
    {
        Observation observation = trained.Model.Observation;
        if (!observation.IsCounts && observation.Transform != ValueTransform.Log)
        {
            return null;
        }

        double correlation = Correlation.Pearson(scores, samples.Select(sample => Math.Log(_totals[sample])));
        return double.IsFinite(correlation) ? Math.Round(correlation * correlation, 3) : null;
    }

    // Adjusted for the number of batches.
    private double? BatchShare(double[] scores, int[] samples)
    {
        int levels = batches.Codes.Pick(samples).Distinct().Count();
        if (levels < 2 || samples.Length <= levels)
        {
            return null;
        }

        double[] withinGroups = Centered(scores, position => _cohort.Groups.Codes[samples[position]]);
        double[] withinBatches = Centered(withinGroups, position => batches.Codes[samples[position]]);
        double left = SumOfSquares(withinBatches) / (SumOfSquares(withinGroups) + 1e-12);
        double adjusted = left * (samples.Length - 1) / (samples.Length - levels);
        return Math.Round(Math.Max(0, 1 - adjusted), 3);
    }

    // The curves are fitted once over all groups, so that a small group gains nothing from their freedom.
    private double?[] VarianceExplained(FittedProgram program, Candidate candidate)
    {
        CenteredData data = trained.Data;
        Tensor members = data.Values.Columns(program.Members.Select(member => _genes[member.Gene]));
        Tensor spline = SplineBasis.Of(data, candidate).Columns;
        Tensor residual = members - spline.mm(spline.t().mm(members));
        Tensor gains = (members.square() - residual.square()).sum([1]);
        double? Share(int group)
        {
            if (!MultiStudyVae.Reaches(candidate.Owner, group))
            {
                return null;
            }

            double total = data.GroupSquares[group].sum().ToDouble() + 1e-9;
            return Math.Round(Math.Max(0, data.Rows(gains, group).sum().ToDouble() / total), 4);
        }

        return [.. Enumerable.Range(0, data.Groups).Select(Share)];
    }
}
