using MathNet.Numerics.Statistics;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;

namespace Mssvae.Training.Findings;

/// <summary>Measures whom each program is active in, and whether it tracks a nuisance.</summary>
/// <param name="batches">To check against, whether or not the model corrects for them.</param>
internal sealed class ProgramDiagnostics(
    TrainedFactors factors,
    FinalModel final,
    IReadOnlyList<FittedProgram> programs,
    ScoreTable table,
    Labels batches,
    FitAssessment assessment
)
{
    private const int LeadingGenes = 3;

    private static readonly double[] ActivityQuantiles = [0.05, 0.25, 0.5, 0.75, 0.95];

    private readonly Cohort _cohort = factors.Trained.Prepared.Cohort;
    private readonly Dictionary<string, int> _genes = factors.Trained.Prepared.Cohort.Genes.Positions();
    private readonly double[] _totals = GeneMoments.Totals(
        factors.Trained.Prepared.Cohort,
        factors.Trained.Prepared.Settings.Family.TakesAmounts
    );
    private readonly double[]? _levels = Levels(factors.Trained.Prepared);
    private readonly int[] _rowsInTable = factors.Trained.Prepared.All.PositionsOf(factors.Trained.Prepared.Cohort);
    private readonly int[] _anchors = FittedProgram.CountAnchors(programs);

    public ProgramFacts[] Measure()
    {
        using DisposeScope scope = torch.NewDisposeScope();
        int[] positions = [.. programs.Select(program => Array.IndexOf(factors.InUse, program.Factor))];
        DevianceShares shares = new(factors.Regression, positions, assessment);
        return Threads.Map([.. programs.Index()], each => Measure(each.Item, each.Index, shares));
    }

    /// <param name="factor">NaN in the samples that lack the program, or did not measure it.</param>
    public static double[][] Activity(double[] factor, Labels groups)
    {
        static double[] Quantiles(double[] scores) =>
            scores.Length == 0
                ? []
                : ProgramCurves.Rounded(ActivityQuantiles.Select(share => Sequences.Quantile(scores, share)));
        return [.. groups.Members().Select(members => Quantiles([.. factor.Pick(members).Where(double.IsFinite)]))];
    }

    // Null for a cohort with none. Where it does not vary, or each study lost its own, what is left says nothing.
    private static double[]? Levels(PreparedCohort prepared)
    {
        if (prepared.Level?.Level is not OverallLevel level)
        {
            return null;
        }

        Cohort given = prepared.WithLevels(prepared.Cohort);
        return
        [
            .. given.Rows.Select(
                (row, sample) =>
                    prepared.Scales.Count > 0 || !prepared.Level.IsRemoved ? 0.0 : level.Of(given.Spelt(row, sample))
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

    private ProgramFacts Measure(FittedProgram program, int index, DevianceShares shares)
    {
        using IDisposable noGradients = torch.no_grad();
        double[] factor = table.Column(index).Pick(_rowsInTable);
        int owner = factors.Trained.Model.Owners[program.Factor];
        double? InGroup(int group) => MultiStudyVae.Reaches(owner, group) ? shares.InGroup(index, group) : null;
        int[] samples = factor.IndicesWhere(double.IsFinite);
        double[] scores = factor.Pick(samples);
        double[] squares = [.. Centered(scores, _ => 0).Select(score => score * score)];
        int topSample = samples[Array.IndexOf(squares, squares.Max())];
        ProgramCurves curves = new(factors, program, factor, samples);
        return new ProgramFacts(
            program.Summary.Name,
            [.. Enumerable.Range(0, _cohort.Groups.Levels.Count).Select(InGroup)],
            Activity(table.Column(index), table.Groups),
            Anchors: _anchors[index],
            LibraryShare(program, scores, samples),
            BatchShare(scores, samples),
            TopSample: _cohort.Samples[topSample],
            TopSampleShare: Math.Round(squares.Max() / (squares.Sum() + 1e-12), 3),
            curves.Grid,
            curves.Scores,
            curves.Genes(final, index, _genes)
        )
        {
            DevianceShare = shares.Overall(index),
            FewSubjects = program.FewSubjects,
            IsLedByRibosomalRna = program
                .Members.Take(LeadingGenes)
                .Any(member => GeneFacts.IsRibosomalRna(member.Symbol)),
        };
    }

    private double? LibraryShare(FittedProgram program, double[] scores, int[] samples)
    {
        // Logs keep a sample's depth as its level. The members are left out of that, unless they are most of the genes.
        int[] members =
            2 * program.Members.Count > _cohort.Genes.Count
                ? []
                : [.. program.Members.Select(member => _genes[member.Gene])];
        double Level(int sample) =>
            _totals[sample] - members.Select(gene => (double)_cohort.Rows[sample][gene]).Where(double.IsFinite).Sum();
        bool totalsAreSizes = factors.Trained.Model.Observation.Family.TakesAmounts;
        double Depth(int sample) => _levels?[sample] ?? (totalsAreSizes ? Math.Log(_totals[sample]) : Level(sample));

        double correlation = Correlation.Pearson(scores, samples.Select(Depth));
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
}
