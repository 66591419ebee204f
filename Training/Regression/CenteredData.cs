using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;

namespace Mssvae.Training.Regression;

/// <summary>
/// A bounded sample of the cohort as the search for programs sees it: normalised, free of group and batch means,
/// clipped, with noisy samples weighted down, and each gene at unit variance. Rows are sorted by group.
/// Its tensors belong to the caller's dispose scope.
/// </summary>
internal sealed class CenteredData
{
    private const int MostSamples = 8000;
    private const int MostCells = 24_000_000;
    private const double ClipDeviations = 4;

    private readonly (int Start, int Count)[] _groupRows;
    private Tensor _design;
    private Tensor _solver;

    public CenteredData(Cohort cohort, FitSettings settings)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Cohort = cohort.WithSamples(
            SampleSplit.AtMost(cohort, Math.Clamp(MostCells / cohort.Genes.Count, 1000, MostSamples))
        );
        _groupRows = [.. Cohort.Groups.Members().Select(rows => (rows.FirstOrDefault(), rows.Length))];
        (Normalizer, Values, LogSize) = Normalize(Cohort, settings);
        Weights = torch.ones(Samples, 1);
        (_design, _solver) = Design();
        Means = _solver.mm(Values);
        Values.addmm_(_design, Means, 1, -1);
        Unit = Clip();

        // One noisy sample would otherwise make a component of its own, and hide small programs.
        Spectrum spectrum = Spectrum.Of(Values, 24, depth: 4);
        using (Tensor residual = spectrum.Residual(Values, spectrum.Rank(Values, rounds: 1)))
        {
            Tensor noise = residual.norm(1, keepdim: true) + 1e-9;
            Weights = (noise.median() / noise).clamp_max(1);
        }

        (_design, _solver) = Design();
        Unit *= Standardize(Values.mul_(Weights));
        GroupSquares = torch.stack([
            .. Enumerable.Range(0, Groups).Select(group => Rows(Values, group).ColumnSquares()),
        ]);
        scope.MoveToOuter(Values, LogSize, Weights, Means, Unit, GroupSquares, _design, _solver);
        Normalizer.SizeWeights?.MoveToOuterDisposeScope();
    }

    /// <summary>The samples in the order of the rows.</summary>
    public Cohort Cohort { get; }

    public Normalizer Normalizer { get; }

    /// <summary>Samples by genes.</summary>
    public Tensor Values { get; }

    /// <summary>A column of at most one, by which each row of <see cref="Values"/> is already multiplied.</summary>
    public Tensor Weights { get; }

    public Tensor LogSize { get; }

    /// <summary>Per gene, the size of one unit of <see cref="Values"/> on the normaliser's scale.</summary>
    public Tensor Unit { get; }

    /// <summary>On the normaliser's scale: each group's mean, then each batch's departure from it, by genes.</summary>
    public Tensor Means { get; }

    /// <summary>Sums of squares of <see cref="Values"/>, groups by genes.</summary>
    public Tensor GroupSquares { get; }

    public int Samples => Cohort.Count;

    public int Genes => Cohort.Genes.Count;

    public int Groups => _groupRows.Length;

    /// <summary>Each group's share of the samples, as a row.</summary>
    public Tensor GroupShares => Tensors.From(_groupRows.Select(rows => (double)rows.Count / Samples)).unsqueeze(0);

    /// <summary>
    /// Each group's mean against the overall mean, groups by genes, in the units of <see cref="Values"/>.
    /// </summary>
    public Tensor Shifts => (Means.narrow(0, 0, Groups) - GroupShares.mm(Means.narrow(0, 0, Groups))) / Unit;

    /// <summary>The rows in which a factor with this owner is active.</summary>
    public (int Start, int Count) Range(int owner) => owner == MultiStudyVae.Shared ? (0, Samples) : _groupRows[owner];

    public Tensor Rows(Tensor matrix, int owner) => matrix.narrow(0, Range(owner).Start, Range(owner).Count);

    /// <summary>Weighted columns without their group and batch means.</summary>
    public Tensor Center(Tensor weighted) =>
        weighted - _design.to(weighted.dtype).mm(_solver.to(weighted.dtype).mm(weighted));

    private static (Normalizer, Tensor Values, Tensor LogSize) Normalize(Cohort cohort, FitSettings settings)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Tensor raw = cohort.Dense([.. Enumerable.Range(0, cohort.Count)]);
        Normalizer normalizer = Normalizer.Fit(raw, settings);
        (Tensor values, Tensor logSize) = normalizer.Apply(raw);
        normalizer.SizeWeights?.MoveToOuterDisposeScope();
        return (normalizer, values.MoveToOuterDisposeScope(), logSize.MoveToOuterDisposeScope());
    }

    // Batch columns are centred and slightly penalised: zero then means the average batch, and where a batch
    // coincides with a group, the difference goes to the group.
    private (Tensor Design, Tensor Solver) Design()
    {
        Tensor batches = Cohort.Batches.OneHot();
        Tensor design = (torch.cat([Cohort.Groups.OneHot(), batches - batches.MeanRow()], 1) * Weights).@double();
        Tensor ridge = torch.cat([torch.full([Groups], 1e-9), torch.full([batches.shape[1]], 0.01)]).@double().diag();
        return (design.@float(), torch.linalg.solve(design.t().mm(design) + ridge, design.t()).@float().contiguous());
    }

    // A small group's own program spreads far beyond the pooled deviation, so each group has its own limit.
    private Tensor Clip()
    {
        Tensor unit = Standardize(Values);
        for (int group = 0; group < Groups; group++)
        {
            Tensor rows = Rows(Values, group);
            Tensor limit = ClipDeviations * (rows.ColumnSquares() / Math.Max(1, rows.shape[0])).clamp_min(1).sqrt();
            rows.clamp_(-limit, limit);
        }

        return unit * Standardize(Values);
    }

    // A gene with nothing left but rounding errors becomes zero, or those errors would be scaled up to a signal.
    private Tensor Standardize(Tensor values)
    {
        values.addmm_(_design, _solver.mm(values), 1, -1);
        Tensor deviation = (values.ColumnSquares() / Samples).sqrt();
        Tensor varies = deviation > (Unit is null ? 1e-5 * Means.abs().amax([0]) : torch.zeros(1));
        deviation = torch.where(varies, deviation, torch.ones(1));
        values.mul_(varies / deviation);
        return deviation;
    }
}
