using Mssvae.Training.Model;

namespace Mssvae.Training.Search;

/// <summary>The evidence that chance alone exceeds at the error rate.</summary>
/// <param name="Program">For a set of genes to vary together in all samples.</param>
/// <param name="InGroup">By group, for it to do so there.</param>
/// <param name="Own">By group, for it to do so there and nowhere else.</param>
internal sealed record Bars(double Program, IReadOnlyList<double> InGroup, IReadOnlyList<double> Own)
{
    public double Of(int scope) => scope == MultiStudyVae.Shared ? Program : InGroup[scope];

    public double Lowest(int scope) =>
        scope == MultiStudyVae.Shared ? Program : Math.Min(Program, Math.Min(InGroup[scope], Own[scope]));
}

/// <summary>A core whose genes surely vary together.</summary>
/// <param name="Core">With the weights of its anchors.</param>
/// <param name="Evidence">Of those anchors by themselves.</param>
/// <param name="SharingReads">Its leading genes if they only share reads; else none.</param>
internal sealed record Verdict(
    Core Core,
    int Owner,
    double Evidence,
    IReadOnlyList<Strength> Presence,
    int[] SharingReads
);

/// <summary>
/// Asks whether a core is a program beyond the others, and whose. No doubt about the owner undoes it.
/// </summary>
internal sealed class Judge(CenteredData data, Bars bars, double errorRate)
{
    // Twice the samples that are pulled in. With fewer, the program is a remark about those samples.
    private const double FewestCarriers = 6;

    // Likewise for subjects, unless there are so few that a program of all would be carried by no more.
    private const double FewestCarryingSubjects = 2;

    private readonly bool _areCells = data.Cohort.Subjects?.AreOfCells() == true;
    private readonly Tensor _freedomOfData = Bases.Freedom(data.NuisanceBasis);

    /// <summary>Null if it is no program.</summary>
    /// <param name="scope">Where the core was seen.</param>
    public Verdict? Of(CoreValues values, int scope)
    {
        using DisposeScope tensors = torch.NewDisposeScope();
        AnchorFit whereSeen = Fit(values, Tensors.From(values.Core.Weights), scope);
        if (whereSeen.BestEvidence <= bars.Lowest(scope))
        {
            return null;
        }

        (AnchorFit inLikeliestOwner, PresenceTest presence) = LikeliestOwner(values, whereSeen);
        int owner = inLikeliestOwner.Owner;
        bool mayBeOwn =
            owner != MultiStudyVae.Shared
            && HasCarriers(values, inLikeliestOwner)
            && IsTooCommonForChance(values, inLikeliestOwner);
        if (mayBeOwn && EvidenceOfOwner(values, inLikeliestOwner) > bars.Own[owner])
        {
            return Verdict(values, inLikeliestOwner, owner, presence.Groups);
        }

        // No group has surely more of it than the others. It is a program all the same if it holds in any scope.
        AnchorFit inAll = FitIn(
            MultiStudyVae.Shared,
            values,
            scope == MultiStudyVae.Shared ? whereSeen : inLikeliestOwner
        );
        AnchorFit[] widestFirst = [inAll, inLikeliestOwner, whereSeen];
        AnchorFit? holding = widestFirst.FirstOrDefault(fit =>
            fit.BestEvidence > bars.Of(fit.Owner) && HasCarriers(values, fit)
        );
        if (holding is null)
        {
            return null;
        }

        // A core that holds in all samples was not picked to flatter a group, so its presence can be taken at its word.
        bool isOwn = mayBeOwn && holding == inAll && Presence(values, inAll).Owner == owner;
        return isOwn
            ? Verdict(values, inLikeliestOwner, owner, presence.Groups)
            : Verdict(values, holding, MultiStudyVae.Shared, presence.WithoutOwner());
    }

    // Weights that were fitted in one scope flatter it. So where they point to another, they are fitted there, and the
    // presence is tested anew. The fit is then that in the owner which this test names.
    private (AnchorFit Fit, PresenceTest Presence) LikeliestOwner(CoreValues values, AnchorFit whereSeen)
    {
        PresenceTest first = Presence(values, whereSeen);
        AnchorFit pointedTo = FitIn(first.PointsTo, values, whereSeen);
        PresenceTest second = pointedTo == whereSeen ? first : Presence(values, pointedTo);
        return (FitIn(second.Owner, values, pointedTo), second);
    }

    private Verdict Verdict(CoreValues values, AnchorFit fit, int owner, IReadOnlyList<Strength> presence)
    {
        Core fitted = values.Core with { Weights = fit.Weights.ToFloats() };
        int[] sharingReads = SharedReads.Of(fitted.Genes, fit.EvidenceOfEach(), data.Cohort);
        return new Verdict(fitted, owner, fit.EvidenceOfAnchors, presence, sharingReads);
    }

    private AnchorFit FitIn(int scope, CoreValues values, AnchorFit start) =>
        start.Owner == scope ? start : Fit(values, start.Weights, scope);

    private AnchorFit Fit(CoreValues values, Tensor weights, int owner) =>
        new(data, values, weights, owner, _freedomOfData);

    private PresenceTest Presence(CoreValues values, AnchorFit fit) =>
        new(data, values.Quietest(data, fit.Weights), values.Measured, fit.Weights, values.Freedom);

    private double Carriers(CoreValues values, AnchorFit fit) =>
        PresenceTest.Carriers(data.Rows(values.Isolated, fit.Owner).mv(fit.Weights));

    private bool HasCarriers(CoreValues values, AnchorFit fit) =>
        Carriers(values, fit) > FewestCarriers && HasSubjectsEnough(values, fit);

    private bool HasSubjectsEnough(CoreValues values, AnchorFit fit)
    {
        // Among cells, one patient's clone is a finding.
        if (data.Subjects is null || _areCells)
        {
            return true;
        }

        // By each subject's mean square, so that one with many cells does not outweigh the others.
        Tensor mask = data.Mask(fit.Owner).unsqueeze(1);
        Tensor sizes = data.Subjects.Sums(mask);
        Tensor squares =
            data.Subjects.Sums(values.Isolated.mv(fit.Weights).unsqueeze(1).square() * mask) / sizes.clamp_min(1);
        double subjects = (sizes > 0).sum().ToDouble();
        return PresenceTest.Carriers(squares.sqrt()) > Math.Min(FewestCarryingSubjects, subjects / 3);
    }

    // A rare shared program has all its carriers in this group with the chance (its share of the samples)^carriers,
    // and it could have been any group.
    private bool IsTooCommonForChance(CoreValues values, AnchorFit fit)
    {
        double chanceInOneGroup = Math.Pow((double)data.GroupSizes[fit.Owner] / data.Samples, Carriers(values, fit));
        return chanceInOneGroup * data.Groups < errorRate;
    }

    private double EvidenceOfOwner(CoreValues values, AnchorFit fit)
    {
        int[] otherRows = data.Cohort.Groups.Codes.IndicesWhere(group => group != fit.Owner);
        return fit.EvidenceBeyond(
            new UnitGenes(values.Quietest(data, fit.Weights).Rows(otherRows), values.Measured?.Rows(otherRows))
        );
    }
}
