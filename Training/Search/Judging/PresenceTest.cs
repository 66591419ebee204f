using MathNet.Numerics.Distributions;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;

namespace Mssvae.Training.Search;

/// <summary>A program's strength in one set of samples, as a share of that in its strongest group.</summary>
internal sealed record Strength(double Estimate, double Lowest, double Highest, Presence Present)
{
    /// <summary>Where it could not be measured.</summary>
    public static Strength Unknown { get; } = new(double.NaN, double.NaN, double.NaN, Presence.Unsure);

    /// <summary>Whether it is unsure because too little of the program was measured.</summary>
    public bool IsOutOfSight { get; init; }

    public ProgramPresence Row(string program, string group) =>
        new(program, group, Present, Math.Round(Estimate, 3), Math.Round(Lowest, 3), Math.Round(Highest, 3))
        {
            Reason = IsOutOfSight ? ProgramPresence.NotMeasured : "",
        };
}

/// <summary>
/// Says which groups have a program. Its strength in a group is the variance of its score there, less each gene's own
/// square: products of distinct genes, in which noise averages out. With weights w and values x,
/// signal = (Σ (w · x)² − Σ w² · x²) / freedom over the group's samples, and strength = signal / reference.
/// </summary>
internal sealed class PresenceTest
{
    private const double IntervalTail = 0.025;

    // Half of the share under which a program is absent, so that a large group is never left between the two.
    private const double PresentShare = Evidence.AbsentShare / 2;

    // If three samples that carry a program are expected, a group has none of them only one time in twenty.
    private const double FewestExpectedCarriers = 3;

    // Keeps the shares finite for a factor whose genes have nothing in common anywhere.
    private const double LeastSignal = 0.01;

    private readonly ScoreMoments[] _groups;
    private readonly double _reference;
    private readonly double _referenceSpread;
    private readonly double _fewestToDeny;

    /// <param name="values">A core's genes, samples by genes.</param>
    /// <param name="measured">Likewise; null if all were.</param>
    /// <param name="freedom">Per sample, the share of a degree of freedom that the values have.</param>
    /// <param name="reference">The signal that counts as full strength, if not that of the strongest group.</param>
    public PresenceTest(
        CenteredData data,
        Tensor values,
        Tensor? measured,
        Tensor weights,
        Tensor freedom,
        double? reference = null
    )
    {
        Tensor scores = values.mv(weights);
        Tensor squares = scores.square();
        Tensor ownSquares = values.square().mv(weights.square());
        Tensor weighted = freedom * data.Weights.squeeze(1).square();
        Tensor isInSight = torch.ones(data.Samples);
        if (measured is not null)
        {
            // The signal lies in pairs of genes, so a sample shows the share of it that its measured pairs have.
            Tensor parts = weights.square() / (weights.square().sum() + Tiny);
            Tensor coverage = measured.mv(parts);
            Tensor ofPairs =
                (coverage.square() - measured.mv(parts.square())).clamp_min(0) / (1 - parts.square().sum() + Tiny);
            weighted *= ofPairs;
            freedom *= ofPairs > 0;
            isInSight =
                (coverage >= Gaps.LeastInSight) * (measured.mv((parts > 0).@float()) > Evidence.PairGenes).@float();
        }

        if (data.Subjects is not null)
        {
            Tensor column = scores.unsqueeze(1);
            freedom *= data.GroupIndicators.mv(data.Subjects.Independence(column, column, data.GroupIndicators));
        }

        Tensor perSample = torch.stack(
            [torch.ones(data.Samples), freedom, weighted, squares, squares.square(), ownSquares, isInSight],
            1
        );
        Matrix<double> sums = data.GroupIndicators.t().mm(perSample).ToDoubleMatrix();
        _groups =
        [
            .. Enumerable
                .Range(0, data.Groups)
                .Select(group =>
                    ScoreMoments.Of(sums.Row(group), Lead(data.Rows(squares, group)), data.Spreads[group])
                ),
        ];

        ScoreMoments strongest = _groups.MaxBy(group => (IsLargeEnough(group), group.IsInSight, group.Lowest))!;
        _reference = (reference ?? Math.Max(strongest.Signal, LeastSignal * strongest.Variance)) + Tiny;
        _referenceSpread = reference is null ? strongest.Spread : 0;
        _fewestToDeny = FewestExpectedCarriers * (reference is null ? strongest.SignalKurtosis : Shape.NormalKurtosis);
        Groups = [.. _groups.Select(StrengthOf)];

        // Against a strongest group that shows nothing itself, no absence means anything.
        if (reference is null && Groups.All(group => group.Present != Presence.Yes))
        {
            Groups = Doubted();
        }
    }

    public IReadOnlyList<Strength> Groups { get; }

    /// <summary>The one group that has the program, if the others together are seen not to; else shared.</summary>
    public int Owner
    {
        get
        {
            int[] present = Groups.IndicesWhere(group => group.Present == Presence.Yes);
            if (_groups.Length < 2 || present.Length != 1 || Groups.Any(group => group.IsOutOfSight))
            {
                return MultiStudyVae.Shared;
            }

            ScoreMoments rest = _groups.Where((_, group) => group != present[0]).Aggregate((all, next) => all + next);
            bool isAbsentInEach = Groups.Count(group => group.Present == Presence.No) == Groups.Count - 1;
            return isAbsentInEach || StrengthOf(rest).Present == Presence.No ? present[0] : MultiStudyVae.Shared;
        }
    }

    /// <summary>
    /// Where to fit the weights next. Those of all samples pass over the genes that show a program to be absent
    /// somewhere, and can so put it out of sight there.
    /// </summary>
    public int PointsTo =>
        Groups.Any(group => group.IsOutOfSight)
        && Groups.IndicesWhere(group => group.Present == Presence.Yes) is [int only]
            ? only
            : Owner;

    /// <summary>
    /// For a program that is not surely its likeliest owner's, and so not surely absent from the rest.
    /// </summary>
    public IReadOnlyList<Strength> WithoutOwner() => Owner == MultiStudyVae.Shared ? Groups : Doubted();

    /// <summary>
    /// How many samples carry a score's variance, (Σ s²)² / Σ s⁴: a third of them if it is normal, and one for a lone
    /// outlier.
    /// </summary>
    public static double Carriers(Tensor scores)
    {
        Tensor squares = scores.@double().square();
        return Math.Pow(squares.sum().ToDouble(), 2) / (squares.square().sum().ToDouble() + 1e-40);
    }

    // How far the highest value lies above the next.
    private static double Lead(Tensor values) =>
        values.shape[0] < 2 ? 0 : values.topk(2).values.diff().abs().ToDouble();

    private static bool IsLargeEnough(ScoreMoments moments) => moments.Samples >= FitSettings.SmallestOwnerGroup;

    private Strength[] Doubted() =>
        [.. Groups.Select(group => group.Present == Presence.No ? group with { Present = Presence.Unsure } : group)];

    private Strength StrengthOf(ScoreMoments moments)
    {
        if (!moments.IsInSight && moments.WeightedFreedom < 1e-4 * moments.Samples)
        {
            return Strength.Unknown with { IsOutOfSight = true };
        }

        // A group whose values all spread less may only have other units, so it is lifted, up to full strength.
        // One that spreads more may only be noisier, and is left as it is.
        double lift = Math.Pow(Math.Max(1, _referenceSpread / moments.Spread), 2);
        double Lifted(double share) => Math.Max(share, Math.Min(1, lift * share));
        double Share(double signal) => Lifted(Math.Max(0, signal / _reference));
        double lowest = Share(moments.Lowest);
        double highest = Share(moments.Highest);
        Presence present = Presence.Unsure;
        if (IsLargeEnough(moments) && lowest > PresentShare)
        {
            present = Presence.Yes;
        }
        else if (
            IsLargeEnough(moments)
            && moments.IsInSight
            && moments.InSight >= _fewestToDeny
            && highest < Evidence.AbsentShare
        )
        {
            present = Presence.No;
        }

        return new Strength(Share(moments.Signal), lowest, highest, present)
        {
            IsOutOfSight = present == Presence.Unsure && !moments.IsInSight,
        };
    }

    /// <summary>Sums over some samples.</summary>
    /// <param name="InSight">The samples that measured enough of the program to tell that they lack it.</param>
    /// <param name="WeightedFreedom">With each sample's share multiplied by its squared weight.</param>
    private sealed record ScoreMoments(
        double Samples,
        double Freedom,
        double WeightedFreedom,
        double Squares,
        double Fourths,
        double OwnSquares,
        double InSight,
        double Lead,
        double Spread
    )
    {
        public bool IsInSight => 2 * InSight > Samples;

        public double Signal => Variance - Noise;

        // One sample alone shows no program, so the most extreme one counts only as much as the next.
        public double Lowest => Bound(Variance * (1 - (Lead / (Squares + 1e-40))), 1 - IntervalTail);

        public double Highest => Bound(Variance, IntervalTail);

        // The noise dilutes the tails of the signal.
        public double SignalKurtosis =>
            Shape.NormalKurtosis + ((Kurtosis - Shape.NormalKurtosis) * Math.Pow(Variance / Math.Max(Signal, Tiny), 2));

        public double Variance => Squares / (WeightedFreedom + 1e-9);

        private double Noise => OwnSquares / (WeightedFreedom + 1e-9);

        private double Kurtosis => Math.Max(Shape.NormalKurtosis, Samples * Fourths / ((Squares * Squares) + 1e-40));

        public static ScoreMoments Of(ReadOnlySpan<double> sums, double lead, double spread) =>
            new(sums[0], sums[1], sums[2], sums[3], sums[4], sums[5], sums[6], lead, spread);

        public static ScoreMoments operator +(ScoreMoments left, ScoreMoments right) =>
            new(
                left.Samples + right.Samples,
                left.Freedom + right.Freedom,
                left.WeightedFreedom + right.WeightedFreedom,
                left.Squares + right.Squares,
                left.Fourths + right.Fourths,
                left.OwnSquares + right.OwnSquares,
                left.InSight + right.InSight,
                Math.Max(left.Lead, right.Lead),
                Math.Min(left.Spread, right.Spread)
            );

        // A variance is χ² distributed, with fewer degrees of freedom the heavier the tails are. The quantile is that
        // of Wilson and Hilferty, which holds from about one degree of freedom.
        private double Bound(double variance, double probability)
        {
            double spread = 2 / (9 * Math.Max(1, 2 * Freedom / (Kurtosis - 1)));
            double cubeRoot = 1 - spread + (Normal.InvCDF(0, 1, probability) * Math.Sqrt(spread));
            return (variance / Math.Pow(Math.Max(0.1, cubeRoot), 3)) - Noise;
        }
    }
}
