using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;

namespace Mssvae.Training.Search;

/// <summary>
/// Searches what some known programs leave of the data for candidates: in all samples, and in each group.
/// </summary>
internal sealed class Proposals
{
    // However few programs are asked for, so many axes may be taken out before the seeds, or all would grow into those.
    private const int PooledAxes = 50;
    private const int GroupAxes = 10;

    // A group is compared with at most this many other samples, or as many as its own. The correlations there are then
    // known to 0.03, which is far under any that would count.
    private const int ComparedRows = 1000;

    /// <param name="basis">Orthonormal: the nuisances, and the programs that are known.</param>
    public Proposals(CenteredData data, Tensor basis)
    {
        Data = data;
        Basis = basis;
        Residual = data.Values.Copy();
        Residual.Remove(basis);
    }

    public CenteredData Data { get; }

    /// <summary>What has been taken out.</summary>
    public Tensor Basis { get; private set; }

    public BlockMatrix Residual { get; }

    /// <summary>
    /// The groups that are large enough to have programs of their own, and have others to compare with.
    /// </summary>
    public int[] SearchedGroups =>
        Data.GroupSizes.IndicesWhere(size => size >= FitSettings.SmallestOwnerGroup && size < Data.Samples);

    private double Freedom => Data.Samples - Basis.shape[1];

    public static List<Candidate> Candidates(IEnumerable<Core> cores, int scope) =>
        [.. cores.Where(core => core.Genes.Length > Evidence.PairGenes).Select(core => new Candidate(core, scope))];

    /// <summary>The residual's principal axes, samples by axes.</summary>
    public Tensor Axes(int mostPrograms) => Spectrum.Scores(Residual, Freedom, Math.Max(PooledAxes, mostPrograms));

    public List<Candidate> FromAxes(Tensor axes) =>
        Candidates(AxisCores.Of(Residual, axes, torch.ones(Data.Genes)), MultiStudyVae.Shared);

    public void Remove(Tensor axes)
    {
        Residual.Remove(axes);
        Basis = torch.cat([Basis, axes], 1);
    }

    /// <summary>
    /// Centring within groups leaves little of a program that is mostly a shift between them, such as the response to a
    /// treatment. Its genes are known from the shift, and it stays only if they also vary together within groups.
    /// </summary>
    public List<Candidate> FromShifts()
    {
        static Core Raised(Tensor shifts) => Core.Of(shifts.sign(), importance: shifts.clamp_min(0));
        return Data.Groups < 2 ? [] : Candidates(Data.Shifts.unbind(0).Select(Raised), MultiStudyVae.Shared);
    }

    public List<Candidate> FromSeeds(double bar)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        return Candidates(Above(bar, GrowInAll(Residual.Copy())), MultiStudyVae.Shared);
    }

    public List<Candidate> FromGroups(double bar) =>
        [.. InEachGroup(group => Candidates(InGroup(group, bar), group)).SelectMany(candidates => candidates)];

    /// <summary>For each of the <see cref="SearchedGroups"/>, side by side.</summary>
    public T[] InEachGroup<T>(Func<int, T> search) => Threads.Map(SearchedGroups, search);

    /// <param name="residual">Without <see cref="Basis"/>. It is used up.</param>
    public List<GrownCore> GrowInAll(BlockMatrix residual) => new SeedSearch(new Scope(residual, Basis, Freedom)).Run();

    /// <summary>In some of a group's samples, as chance lifts a core no higher in many than in few.</summary>
    /// <param name="residual">Without <see cref="Basis"/>.</param>
    public List<GrownCore> GrowInGroup(BlockMatrix residual, int group)
    {
        using DisposeScope scope = torch.NewDisposeScope();

        int[] rows = Data.RowsOf(group).Spread(SeedSearch.RowsPerGram / 2);
        Scope some = Pick(residual, rows);
        if (rows.Length < Data.GroupSizes[group])
        {
            // Shuffling has left some sparse genes silent in these rows, and they all follow the means that were taken out.
            some.Values.ScaleGenes((some.Values.Squares() > CenteredData.NoiseFloor * some.Values.Counts).@float());
        }

        return new SeedSearch(some).Run();
    }

    /// <summary>Grows seeds in some rows, and compares them with the others.</summary>
    public List<GrownCore> GrowInRows(int[] rows)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        return new SeedSearch(Pick(Residual, rows)).Run(Outside(rows));
    }

    private static IEnumerable<Core> Above(double bar, IEnumerable<GrownCore> cores) =>
        cores.Where(grown => grown.Evidence > bar).Select(grown => grown.Core);

    private List<Core> InGroup(int group, double bar)
    {
        using DisposeScope tensors = torch.NewDisposeScope();
        int[] rows = Data.RowsOf(group);
        (BlockMatrix values, Tensor basis, double freedom) = Pick(Residual, rows);

        // The group's axes are those of its own correlations, as its genes may vary far more or less than elsewhere.
        Tensor variances = values.Squares() / values.Counts.clamp_min(1);
        Tensor scales = 1 / (variances + (CenteredData.NoiseFloor * variances.mean()) + Tiny).sqrt();
        values.ScaleGenes(scales);
        Tensor axes = Spectrum.Scores(values, freedom, GroupAxes);
        List<Core> ofAxes = AxisCores.Of(values, axes, scales);
        values.ScaleGenes(1 / scales);

        values.Remove(axes);
        Scope rest = new(values, torch.cat([basis, axes], 1), freedom - axes.shape[1]);
        List<GrownCore> grown = new SeedSearch(rest).Run(Outside(rows));
        return [.. ofAxes, .. Above(bar, grown)];
    }

    // The known programs were fitted to all groups at once. A group with samples to spare has them fitted again, since
    // a gene may follow a program in one group and be silent in another.
    private Scope Pick(BlockMatrix residual, int[] rows)
    {
        Tensor basis = Bases.Of(Basis.Rows(rows));
        double freedom = rows.Length - basis.shape[1];
        if (rows.Length < Spectrum.SamplesPerFactor * basis.shape[1])
        {
            basis = Bases.Of(Data.Weights.Rows(rows));
            freedom = Bases.Freedom(Basis.Rows(rows)).sum().ToDouble();
        }

        BlockMatrix values = residual.Pick(rows);
        values.Remove(basis);

        // A gene that is silent in these samples holds only what removing the programs put there.
        GeneMoments moments = GeneMoments.Of(Data.Cohort.WithSamples(rows), takesLogs: false);
        values.ScaleGenes(Tensors.From(Enumerable.Range(0, Data.Genes).Select(gene => moments.Varies(gene) ? 1.0 : 0)));
        return new Scope(values, basis, freedom);
    }

    private BlockMatrix Outside(int[] rows)
    {
        int[] others = [.. Enumerable.Range(0, Data.Samples).Except(rows)];
        return Residual.Pick(others.Spread(Math.Max(ComparedRows, rows.Length)));
    }
}
