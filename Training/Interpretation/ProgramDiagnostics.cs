using Mssvae.Training.Discovery;
using Mssvae.Training.Fitting;
using Mssvae.Training.Model;
using Mssvae.Training.Preprocessing;

namespace Mssvae.Training.Interpretation;

/// <summary>Measures whom each program is active in, what it does to its genes, and whether it tracks a nuisance.</summary>
/// <param name="batches">To check against, whether or not the model corrects for them.</param>
internal sealed class ProgramDiagnostics(FittedModel fit, Cohort cohort, Labels batches)
{
    private const int CurveGenes = 6;
    private const int CurvePoints = 21;
    private const int ShownSamples = 150;

    private readonly Dictionary<string, int> _genes = cohort.Genes.Positions();
    private readonly double[] _totals = [.. cohort.Rows.Select(row => row.Sum())];
    private readonly Dictionary<string, int> _memberships = fit
        .Programs.SelectMany(program => program.Members)
        .CountBy(member => member.Gene)
        .ToDictionary();

    /// <param name="means">The embedding, samples by factors.</param>
    public ProgramFacts[] Measure(Tensor means)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        using IDisposable noGradients = torch.no_grad();
        Candidate[] candidates = Revision.Candidates(fit.Model, fit.Data);
        return
        [
            .. fit.Programs.Select(program =>
                Measure(program, means.select(1, program.Factor).ToDoubles(), candidates[program.Factor])
            ),
        ];
    }

    private static double[] Rounded(IEnumerable<double> values) =>
        [.. values.Select(value => Math.Round(value, 3) + 0.0)];

    private static double[] Centered(double[] values, Func<int, int> level)
    {
        Dictionary<int, double> means = values
            .Index()
            .GroupBy(entry => level(entry.Index), entry => entry.Item)
            .ToDictionary(members => members.Key, members => members.Average());
        return [.. values.Select((value, position) => value - means[level(position)])];
    }

    private ProgramFacts Measure(FittedProgram program, double[] factor, Candidate candidate)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        int[] samples = cohort.Groups.Codes.IndicesWhere(group => MultiStudyVae.Reaches(candidate.Owner, group));
        double[] scores = factor.Pick(samples),
            squares = [.. Centered(scores, _ => 0).Select(score => score * score)];
        (double lowest, double highest) = (scores.Quantile(0.005), scores.Quantile(0.995));
        double[] grid =
        [
            .. Enumerable
                .Range(0, CurvePoints)
                .Select(point => double.Lerp(lowest, highest, point / (CurvePoints - 1.0))),
        ];

        // Even steps through the ranks, so that a rare high state is shown too.
        int[] ranked = [.. samples.OrderBy(sample => factor[sample])],
            shown =

            [
                .. Enumerable
                    .Range(0, ShownSamples)
                    .Select(step => ranked[(int)((step + 0.5) * ranked.Length / ShownSamples)])
                    .Distinct(),
            ];
        bool hasDepth = fit.Model.Observation.IsCounts || fit.Model.Observation.Transform == ValueTransform.Log;
        double library = hasDepth
            ? Math.Pow(
                MathNet.Numerics.Statistics.Correlation.Pearson(
                    scores,
                    samples.Select(sample => Math.Log(_totals[sample]))
                ),
                2
            )
            : double.NaN;
        return new ProgramFacts(
            program.Summary.Name,
            VarianceExplained(program, candidate),
            [
                .. cohort
                    .Groups.Members()
                    .Select(
                        (members, group) =>
                            MultiStudyVae.Reaches(candidate.Owner, group)
                                ? Rounded(
                                    ((double[])[0.05, 0.25, 0.5, 0.75, 0.95]).Select(probability =>
                                        factor.Pick(members).Quantile(probability)
                                    )
                                )
                                : []
                    ),
            ],
            program.Members.Count(member => _memberships[member.Gene] == 1),
            double.IsFinite(library) ? Math.Round(library, 3) : null,
            BatchShare(scores, samples),
            cohort.Samples[samples[Array.IndexOf(squares, squares.Max())]],
            Math.Round(squares.Max() / (squares.Sum() + 1e-12), 3),
            Rounded(grid),
            Rounded(factor.Pick(shown)),
            Curves(program, grid, shown)
        );
    }

    // Adjusted for the number of batches.
    private double? BatchShare(double[] scores, int[] samples)
    {
        int levels = samples.Select(sample => batches.Codes[sample]).Distinct().Count();
        double[] withinGroups = Centered(scores, position => cohort.Groups.Codes[samples[position]]);
        double left =
            Centered(withinGroups, position => batches.Codes[samples[position]]).Sum(score => score * score)
            / (withinGroups.Sum(score => score * score) + 1e-12);
        return levels < 2 || samples.Length <= levels
            ? null
            : Math.Round(Math.Max(0, 1 - (left * (samples.Length - 1) / (samples.Length - levels))), 3);
    }

    // The curves are fitted once over all groups, so that a small group gains nothing from their freedom.
    private double?[] VarianceExplained(FittedProgram program, Candidate candidate)
    {
        CenteredData data = fit.Data;
        Tensor members = data.Values.Columns(program.Members.Select(member => _genes[member.Gene])),
            spline = SplineBasis.Of(data, candidate).Columns;
        Tensor gains = (members.square() - (members - spline.mm(spline.t().mm(members))).square()).sum([1]);
        return
        [
            .. Enumerable
                .Range(0, data.Groups)
                .Select(group =>
                    MultiStudyVae.Reaches(candidate.Owner, group)
                        ? Math.Round(
                            Math.Max(
                                0,
                                data.Rows(gains, group).sum().ToDouble()
                                    / (data.GroupSquares[group].sum().ToDouble() + 1e-9)
                            ),
                            4
                        )
                        : (double?)null
                ),
        ];
    }

    private GeneCurve[] Curves(FittedProgram program, double[] grid, int[] shown)
    {
        (MultiStudyVae model, Normalizer normalizer) = (fit.Model, fit.Data.Normalizer);
        Tensor raw = cohort.Dense(shown),
            factors = torch.zeros(grid.Length, model.Factors);
        factors.select(1, program.Factor).copy_(Tensors.From(grid));
        Tensor covariates = torch.zeros(grid.Length, model.Decoder.Offsets.shape[1]);
        if (model.Owners[program.Factor] != MultiStudyVae.Shared)
        {
            covariates.select(1, model.Owners[program.Factor]).fill_(1);
        }

        DecoderInput input = new(
            factors.to(model.Device),
            torch.full([grid.Length], model.Observation.Library.Mean, torch.float32, model.Device),
            covariates.to(model.Device)
        );
        (Tensor fitted, Tensor observed) = (
            normalizer.Apply(new TensorReconstruction(model.Decoder, model.Observation).Expected(input).cpu()).Values,
            normalizer.Apply(raw).Values
        );
        return
        [
            .. program
                .Members.Take(CurveGenes)
                .Select(member => new GeneCurve(
                    member.Symbol,
                    Rounded(fitted.select(1, _genes[member.Gene]).ToDoubles()),
                    Rounded(observed.select(1, _genes[member.Gene]).ToDoubles())
                )),
        ];
    }
}
