using MathNet.Numerics.Distributions;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Search;

/// <summary>
/// The chance that a program would hold in new samples. Each program is grown again from its best gene without a fold
/// of the samples. In that fold, which chose none of them, its odd genes must then agree with its even ones.
/// </summary>
internal sealed class Stability
{
    private const int Folds = 4;
    private const int Steps = 3;

    // A program holds in a new cohort of the same size if the agreement there reaches this many standard errors.
    private const double HoldsAt = 3;

    private readonly CenteredData _data;
    private readonly BlockMatrix _residual;
    private readonly Tensor _freedom;

    // Programs by genes.
    private readonly Tensor _loadings;
    private readonly Tensor _lengths;

    // Each program in each fold has a column: what is unique to the program, and its samples.
    private readonly Tensor _unique;
    private readonly Tensor _choosing;
    private readonly Tensor _judging;

    private Stability(CenteredData data, IReadOnlyList<Factor> factors)
    {
        _data = data;
        Tensor masks = torch.stack([.. factors.Select(factor => data.Mask(factor.Owner))], 1);
        Tensor scores = torch.stack([.. factors.Select(factor => factor.Scores)], 1) * masks;
        scores = Bases.UnitColumns(scores.Without(data.NuisanceBasis));
        Tensor basis = torch.cat([data.NuisanceBasis, Bases.Of(scores)], 1);
        _freedom = Bases.Freedom(basis);
        _residual = data.Values.Copy();
        _residual.Remove(basis);

        Tensor inverseGram = torch.linalg.pinv(scores.t().mm(scores).@double(), 1e-6).@float();
        Tensor unique = Bases.UnitColumns(scores.mm(inverseGram));
        _loadings = data.Values.Products(unique);
        Tensor seen = Seen(unique.square());
        _loadings.div_(seen.clamp_min(Gaps.CoverageFloor));
        Tensor squares = _residual.Squares(masks) + (_loadings.square() * seen);
        _unique = unique.repeat_interleave(Folds, 1);
        _lengths = (squares * (Folds - 1) / Folds).sqrt() + 1e-6;

        Tensor isInScope = masks.repeat_interleave(Folds, 1);
        _judging = isInScope * Tensors.OneHot(FoldOfEachSample(data), Folds).repeat(1, factors.Count);
        _choosing = isInScope - _judging;
    }

    /// <param name="seeds">Each factor's best gene.</param>
    public static double[] Of(CenteredData data, IReadOnlyList<Factor> factors, IReadOnlyList<int> seeds)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        return factors.Count == 0 ? [] : new Stability(data, factors).Measure(seeds);
    }

    /// <summary>
    /// Samples of a small batch mirror each other once its mean is gone, so they stay in one fold, as a subject's do.
    /// </summary>
    public static int[] FoldOfEachSample(CenteredData data)
    {
        Labels batches = data.Cohort.Batches;
        bool areSmall = batches.Levels.Count * FitSettings.SmallestOwnerGroup > data.Samples;
        Labels? together = data.Cohort.Subjects ?? (areSmall ? batches : null);
        int[] units = [.. together?.Codes ?? Enumerable.Range(0, data.Samples)];

        // The rows are sorted by group, so dealing the units out as they come spreads each group over the folds.
        Dictionary<int, int> folds = units
            .Distinct()
            .Index()
            .ToDictionary(unit => unit.Item, unit => unit.Index % Folds);
        return [.. units.Select(unit => folds[unit])];
    }

    private static Tensor Cosines(Tensor left, Tensor right) =>
        (Bases.UnitColumns(left) * Bases.UnitColumns(right)).SumRows();

    private static Core OddGenes(Core core) => core.On([.. core.Ranked().Genes.Where((_, rank) => rank % 2 == 0)]);

    private double[] Measure(IReadOnlyList<int> seeds)
    {
        (Tensor odd, Tensor even, Tensor likeness) = Regrow(seeds);

        // A seed that has grown into something else says nothing for the program. In shallow cells a core's score is mostly noise,
        // and can be no more like anything than the root of its reliability, which its halves give (Spearman and Brown).
        Tensor ofHalves = Cosines(odd * _choosing, even * _choosing).clamp_min(0);
        Tensor isAlike = likeness > GrowingCores.MostAlike * (2 * ofHalves / (1 + ofHalves)).sqrt();
        Tensor OutOfFold(Tensor scores)
        {
            Tensor scaled = scores * _judging / (scores * _choosing).ColumnLengths();
            return (scaled * isAlike).view(_data.Samples, seeds.Count, Folds).sum([2]);
        }

        Tensor ofOdd = RobustScore.PulledIn(OutOfFold(odd));
        Tensor ofEven = RobustScore.PulledIn(OutOfFold(even));
        Tensor agreement = Cosines(ofOdd, ofEven);
        Tensor freedom = (_judging.t().mv(_freedom) * isAlike).view(seeds.Count, Folds).sum([1]);

        // Only a sample that measured genes of both halves can show that they agree.
        Tensor isJudged = (_judging * isAlike).view(_data.Samples, seeds.Count, Folds).sum([2]);
        freedom *= ((ofOdd * ofEven != 0) * isJudged).SumRows() / isJudged.SumRows().clamp_min(1);
        if (_data.Subjects is not null)
        {
            freedom *= _data.Subjects.Independence(ofOdd, ofEven, isJudged);
        }

        // Fisher's z = atanh(agreement) √(freedom − 3), and the stability is Φ((z − HoldsAt) / √2).
        Tensor standardErrors = agreement.clamp(-0.999, 0.999).atanh() * (freedom - 3).clamp_min(0).sqrt();

        // This cohort's figure and the next one's each have a standard error of one.
        return [.. standardErrors.ToDoubles().Select(seen => Math.Round(Normal.CDF(HoldsAt, Math.Sqrt(2), seen), 2))];
    }

    // A core can wander off to something stronger, so each stops at the step where it is most like its program.
    private (Tensor Odd, Tensor Even, Tensor Likeness) Regrow(IReadOnlyList<int> seeds)
    {
        Evidence[] evidence =
        [
            .. _choosing.t().mv(_freedom).ToDoubles().Select(freedom => new Evidence(freedom, _data.Genes)),
        ];
        GrowingCores cores = new(
            [.. seeds.SelectMany(seed => Enumerable.Repeat(seed, Folds))],
            [.. _data.Values.Counts.ToDoubles().Select(count => new Shape(Kurtosis: 0, count / _data.Samples))],
            _data.Values.Gaps,
            core => evidence[core]
        );
        Tensor scores = Scores(cores.Cores);
        Tensor bestOdd = torch.zeros_like(scores);
        Tensor bestEven = torch.zeros_like(scores);
        Tensor bestLikeness = torch.zeros(scores.shape[1]);
        for (int step = 0; step < Steps; step++)
        {
            using DisposeScope scope = torch.NewDisposeScope();
            (Tensor robust, RobustScore[] each) = RobustScore.Of(scores * _choosing, Bases.None(_data.Samples));
            cores.Step(robust, each, Correlations(robust));

            scores.copy_(Scores(cores.Cores));
            Tensor odd = Scores([.. cores.Cores.Select(OddGenes)]);
            Tensor likeness = Cosines(scores * _choosing, _unique * _choosing).abs();
            Tensor isBetter = likeness > bestLikeness;
            bestOdd.copy_(torch.where(isBetter, odd, bestOdd));
            bestEven.copy_(torch.where(isBetter, scores - odd, bestEven));
            bestLikeness.copy_(torch.maximum(likeness, bestLikeness));
        }

        return (bestOdd, bestEven, bestLikeness);
    }

    // Columns by genes, in the same data as the scores below.
    private Tensor Correlations(Tensor scores)
    {
        Tensor ByProgram(Tensor rows) => rows.view(_loadings.shape[0], Folds, -1);
        Tensor products = _residual.Products(scores);
        Tensor alongUnique = ByProgram(Seen(scores * _unique));
        ByProgram(products).addcmul_(alongUnique, _loadings.unsqueeze(1), 1).div_(_lengths.unsqueeze(1));
        return products;
    }

    // In the data without the other programs: the residual of all, with this one put back.
    private Tensor Scores(Core[] ofUnitGenes)
    {
        RowMajor<float> lengths = RowMajor.Of<float>(_lengths);
        RowMajor<float> loadings = RowMajor.Of<float>(_loadings);
        Core[] cores = [.. ofUnitGenes.Select((core, row) => core.Scaled(gene => 1 / lengths[row / Folds, gene]))];
        Core[] ofSlopes = [.. cores.Select((core, row) => core.Scaled(gene => loadings[row / Folds, gene]))];
        Tensor slopes = _residual.Gaps?.Measured.Times(ofSlopes)
            ?? Tensors.From([.. ofSlopes.Select(core => core.Weights.Sum())]);
        return _residual.Times(cores) + (_unique * slopes);
    }

    // Each column's sum over the samples that measured each gene, columns by genes.
    private Tensor Seen(Tensor columns) => _residual.Gaps?.Measured.Products(columns) ?? columns.SumRows().unsqueeze(1);
}
