using Mssvae.Training.Model;

namespace Mssvae.Training.Search;

/// <summary>The evidence that chance alone exceeds at the error rate.</summary>
/// <param name="Program">For a set of genes to be a program.</param>
/// <param name="Own">For a program to be one group's own.</param>
internal sealed record Bars(double Program, double Own);

/// <summary>A core that is a program.</summary>
/// <param name="Core">With the weights of its anchors, fitted to the owner's samples.</param>
/// <param name="Evidence">Of those anchors by themselves.</param>
internal sealed record Verdict(Core Core, int Owner, double Evidence, IReadOnlyList<Strength> Presence);

/// <summary>Decides whether a core is a program beyond the others, and whose.</summary>
internal sealed class Judge(CenteredData data, Bars bars, double errorRate)
{
    // Twice the samples that are pulled in. With fewer, the program is a remark about those samples.
    private const double FewestCarriers = 6;

    // Likewise for subjects, unless there are so few that a program of all would be carried by no more.
    private const double FewestCarryingSubjects = 2;

    private readonly Tensor _freedomOfData = Bases.Freedom(data.NuisanceBasis);

    /// <summary>Null if it is no program, or lies in one group without being surely that group's own.</summary>
    /// <param name="scope">Where the core was seen.</param>
    public Verdict? Of(CoreValues values, int scope)
    {
        using DisposeScope tensors = torch.NewDisposeScope();
        AnchorFit fit = Fit(values, Tensors.From(values.Core.Weights), scope);
        if (fit.BestEvidence <= bars.Program)
        {
            return null;
        }

        // Weights that were fitted in one scope flatter it, so the scope that they point to gets its say.
        PresenceTest presence = Presence(values, fit);
        if (presence.Owner != scope)
        {
            fit = Fit(values, fit.Weights, presence.Owner);
            presence = Presence(values, fit);
        }

        if (presence.Owner != fit.Owner)
        {
            fit = Fit(values, fit.Weights, presence.Owner);
        }

        double carriers = PresenceTest.Carriers(data.Rows(values.Isolated, fit.Owner).mv(fit.Weights));
        bool isProgram = fit.BestEvidence > bars.Program && carriers > FewestCarriers && HasSubjectsEnough(values, fit);
        if (!isProgram || (fit.Owner != MultiStudyVae.Shared && !IsOwn(values, fit, carriers)))
        {
            return null;
        }

        Core fitted = values.Core with { Weights = fit.Weights.ToFloats() };
        return new Verdict(fitted, fit.Owner, fit.EvidenceOfAnchors, presence.Groups);
    }

    private AnchorFit Fit(CoreValues values, Tensor weights, int owner) =>
        new(data, values, weights, owner, _freedomOfData);

    private PresenceTest Presence(CoreValues values, AnchorFit fit) =>
        new(data, values.Quietest(data, fit.Weights), fit.Weights, values.Freedom);

    private bool HasSubjectsEnough(CoreValues values, AnchorFit fit)
    {
        if (data.Subjects is null)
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

    private bool IsOwn(CoreValues values, AnchorFit fit, double carriers)
    {
        // A rare shared program has all its carriers in this group with the chance (its share of the samples)^carriers,
        // and it could have been any group.
        double chanceInOneGroup = Math.Pow((double)data.GroupSizes[fit.Owner] / data.Samples, carriers);
        if (chanceInOneGroup * data.Groups >= errorRate)
        {
            return false;
        }

        int[] otherRows = data.Cohort.Groups.Codes.IndicesWhere(group => group != fit.Owner);
        return fit.EvidenceBeyond(values.Quietest(data, fit.Weights).Rows(otherRows)) > bars.Own;
    }
}
