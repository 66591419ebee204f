using MathNet.Numerics.Distributions;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <summary>
/// Each group's mean in every gene, without batches, covariates and depth, and how sure it is. The unit is a subject's
/// samples of one group.
/// </summary>
internal sealed class GroupContrasts
{
    // With no subjects, more samples than these only add genes that hardly differ.
    private const int MostSamples = 3000;

    // What a batch and a group could both explain goes to the group.
    private const double RidgeOfNuisances = 1e-3;

    // A group's variance is drawn towards that of all groups, as if by so many units.
    private const double PriorUnits = 2;

    // A group of one unit has none, but for rounding.
    private const double LeastFreedom = 0.1;

    // Beyond it, a difference must be twice as large to be seen.
    private const double MostInflation = 4;

    // Groups by genes.
    private readonly Matrix<float> _means;
    private readonly Matrix<float> _variancesOfMeans;
    private readonly Matrix<float> _freedom;

    // Groups by groups: how far the nuisances widen the variance of a difference.
    private readonly Matrix<float> _inflation;

    public GroupContrasts(Cohort cohort, Normalizer normalizer)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        cohort = cohort.Subjects is null ? cohort.WithSamples(SampleSplit.AtMost(cohort, MostSamples)) : cohort;
        (Tensor values, Tensor groups, Tensor nuisances) = Units(cohort, normalizer);
        Tensor measured = values.Measured();
        Tensor counts = groups.t().mm(measured);
        Tensor plainMeans = groups.t().mm(values.nan_to_num(0)) / counts.clamp_min(1);
        values = torch.where(values.isnan(), groups.mm(plainMeans), values);

        Tensor design = torch.cat([groups, nuisances - nuisances.MeanRow()], 1).@double();
        Tensor ridge =
            torch.cat([torch.zeros(groups.shape[1]), torch.ones(nuisances.shape[1]) * RidgeOfNuisances]) + Tiny;
        Tensor solver = torch.linalg.solve(design.t().mm(design) + ridge.diag().@double(), design.t()).@float();
        Tensor coefficients = solver.mm(values);
        Tensor squares = groups.t().mm((values - design.@float().mm(coefficients)).square() * measured);
        Tensor sizes = groups.SumRows().unsqueeze(1);
        Tensor spent = groups.t().mm((design.@float() * solver.t()).sum([1], keepdim: true));
        Tensor freedom = (counts - spent).clamp_min(0);
        Tensor pooled = squares.SumRows() / freedom.SumRows();

        Tensor ofMeans = solver.narrow(0, 0, groups.shape[1]);
        Tensor covariance = ofMeans.mm(ofMeans.t());
        Tensor ofDifferences = covariance.diag().unsqueeze(1) + covariance.diag() - (2 * covariance);
        _inflation = (ofDifferences / ((1 / sizes) + (1 / sizes.t()))).ToMatrix();
        _means = coefficients.narrow(0, 0, groups.shape[1]).masked_fill(counts < 2, float.NaN).ToMatrix();
        _variancesOfMeans = ((squares + (PriorUnits * pooled)) / (freedom + PriorUnits) / counts).ToMatrix();
        _freedom = freedom.ToMatrix();
    }

    /// <summary>
    /// Welch's test of a group against the typical one of some others: the middle one in this gene, or the nearer of two.
    /// So one group that stands apart gives the rest no signature. Null where nothing can be told.
    /// </summary>
    public (double Difference, double PValue)? Test(int gene, int group, int[] others)
    {
        int[] ranked =
        [
            .. others.Where(other => !float.IsNaN(_means[other, gene])).OrderBy(other => _means[other, gene]),
        ];
        if (ranked.Length == 0)
        {
            return null;
        }

        (int lower, int upper) = (ranked[(ranked.Length - 1) / 2], ranked[ranked.Length / 2]);
        float mean = _means[group, gene];
        int typical = mean > _means[upper, gene] ? upper : lower;
        if (!(mean > _means[upper, gene] || mean < _means[lower, gene]))
        {
            return null;
        }

        (double own, double other) = (_variancesOfMeans[group, gene], _variancesOfMeans[typical, gene]);
        double difference = mean - _means[typical, gene];
        double statistic = Math.Abs(difference) / Math.Sqrt(_inflation[group, typical] * (own + other));
        double freedom =
            Math.Pow(own + other, 2)
            / ((own * own / _freedom[group, gene]) + (other * other / _freedom[typical, gene]));
        return statistic > 1 && freedom >= 1 ? (difference, 2 * StudentT.CDF(0, 1, freedom, -statistic)) : null;
    }

    /// <summary>Why a group's signature may lack genes that do differ; empty if nothing hinders its tests.</summary>
    public string Hindrance(int group, int[] others)
    {
        bool CanBeTested(int each) => _freedom.Row(each).ToArray().Max() > LeastFreedom;
        return !CanBeTested(group) || !others.Any(CanBeTested) ? "too few subjects to test"
            : others.Select(other => (double)_inflation[group, other]).Median() > MostInflation
                ? "can hardly be told from its depth or covariates, so genes may be missed"
            : "";
    }

    // Their mean values, with NaN for none; their groups, one-hot; and their mean nuisances.
    private static (Tensor Values, Tensor Groups, Tensor Nuisances) Units(Cohort cohort, Normalizer normalizer)
    {
        Labels units = Labels.From([
            .. cohort.Groups.Codes.Select((group, sample) => $"{group} {cohort.Subjects?.Codes[sample] ?? sample}"),
        ]);
        Tensor sums = torch.zeros(units.Levels.Count, cohort.Genes.Count);
        Tensor counts = torch.zeros_like(sums);
        Tensor logSizes = torch.zeros(cohort.Count, 1);
        foreach (int[] rows in cohort.Blocks())
        {
            using DisposeScope scope = torch.NewDisposeScope();
            (Tensor values, Tensor logSize) = normalizer.Apply(cohort.Dense(rows));
            Tensor ofRows = Tensors.Indices(units.Codes.Pick(rows));
            sums.index_add_(0, ofRows, values.nan_to_num(0), 1);
            counts.index_add_(0, ofRows, values.Measured(), 1);
            logSizes.index_copy_(0, Tensors.Indices(rows), logSize);
        }

        Tensor sizes = Tensors.From(units.Sizes().Select(size => (double)size)).unsqueeze(1);
        Tensor Means(Tensor columns) =>
            torch.zeros(units.Levels.Count, columns.shape[1]).index_add_(0, Tensors.Indices(units.Codes), columns, 1)
            / sizes;
        Tensor nuisances = torch.cat([cohort.Batches.OneHot(), cohort.Covariates.Columns(cohort.Count), logSizes], 1);
        return (sums / counts, Means(cohort.Groups.OneHot()), Means(nuisances));
    }
}
