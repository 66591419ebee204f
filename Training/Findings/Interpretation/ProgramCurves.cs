using Mssvae.Shared.Scoring;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Fitting;
using Mssvae.Training.Model;

namespace Mssvae.Training.Findings;

/// <summary>What a program does to its top genes: the decoder along the factor, beside some samples.</summary>
internal sealed class ProgramCurves
{
    private const int CurveGenes = 6;
    private const int CurvePoints = 21;
    private const int ShownSamples = 150;

    private readonly TrainedModel _trained;
    private readonly Normalizer _normalizer;
    private readonly FittedProgram _program;
    private readonly double[] _grid;
    private readonly int[] _shown;

    /// <param name="factor">Per sample of the cohort.</param>
    /// <param name="samples">Those that have the program.</param>
    public ProgramCurves(TrainedFactors factors, FittedProgram program, double[] factor, int[] samples)
    {
        _trained = factors.Trained;
        _normalizer = factors.Data.Normalizer;
        _program = program;
        double lowest = factor.Pick(samples).Quantile(0.005);
        double highest = factor.Pick(samples).Quantile(0.995);
        double Point(int point) => double.Lerp(lowest, highest, point / (CurvePoints - 1.0));
        _grid = [.. Enumerable.Range(0, CurvePoints).Select(Point)];

        // Even steps through the ranks, so that a rare high state is shown too.
        int[] ranked = [.. samples.OrderBy(sample => factor[sample])];
        int Rank(int step) => (int)((step + 0.5) * ranked.Length / ShownSamples);
        _shown = [.. Enumerable.Range(0, ShownSamples).Select(step => ranked[Rank(step)]).Distinct()];
        Scores = Rounded(factor.Pick(_shown));
    }

    public double[] Grid => Rounded(_grid);

    /// <summary>The factor in the samples shown.</summary>
    public double[] Scores { get; }

    // Adding zero turns -0 into 0.
    public static double[] Rounded(IEnumerable<double> values) =>
        [.. values.Select(value => Math.Round(value, 3) + 0.0)];

    /// <param name="column">The program's factor in the final model.</param>
    /// <param name="positions">Of the modelled genes.</param>
    public GeneCurve[] Genes(FinalModel final, int column, IReadOnlyDictionary<string, int> positions)
    {
        Tensor fitted = _normalizer.Apply(ExpectedAlongGrid(final, column)).Values;
        Tensor observed = _normalizer.Apply(_trained.Prepared.Cohort.Dense(_shown)).Values;
        double[] Column(Tensor values, ProgramMember member) =>
            Rounded(values.select(1, positions[member.Gene]).ToDoubles());
        GeneCurve Curve(ProgramMember member) =>
            new(
                member.Symbol,
                Column(fitted, member),
                [.. Column(observed, member).Select(value => double.IsNaN(value) ? (double?)null : value)]
            );
        return [.. _program.Members.Take(CurveGenes).Select(Curve)];
    }

    // With every other factor at zero, in the program's own group if it has one.
    private Tensor ExpectedAlongGrid(FinalModel final, int column)
    {
        float library = MathF.Exp((float)final.Tensors.Observation.Library.Mean);
        SamplePosterior At(double score) =>
            new([.. final.Draft.Programs.Select((_, other) => other == column ? (float)score : 0)], [], library);
        int owner = _trained.Model.Owners[_program.Factor];
        Conditions conditions =
            owner == MultiStudyVae.Shared ? Conditions.None : Conditions.None with { Group = owner };
        return final.Scorer.Decode([.. _grid.Select(At)], _grid.Select(_ => conditions));
    }
}
