using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;

namespace Mssvae.Training.Search;

/// <summary>The programs in a cohort.</summary>
/// <param name="Weights">Genes by programs, for values on the normaliser's scale.</param>
/// <param name="Members">Per program, its genes with the strongest first.</param>
internal sealed record FoundPrograms(
    int[] Owners,
    Tensor Weights,
    IReadOnlyList<int[]> Members,
    IReadOnlyList<Standing> Standings
);

/// <summary>
/// Finds the programs before any network is trained. Strong programs draw most seeds to themselves, so it proposes
/// candidates three times, each time in what the programs so far have left.
/// </summary>
internal sealed class ProgramSearch(CenteredData data, FitSettings settings, Notices notices)
{
    // A draft must set aside the groups' plain programs before their bar is known. That bar lies near twice the other
    // one in real cohorts, and what a higher guess leaves in the data only makes it stricter.
    private const double DraftOwnBar = 3;

    private const int Steps = 8;

    private int _stepsDone;

    /// <param name="known">Genes by programs: weights to start from, in place of proposals.</param>
    public static FoundPrograms Run(
        Cohort cohort,
        FitSettings settings,
        torch.Device device,
        Tensor? known = null,
        Notices? notices = null
    )
    {
        using DisposeScope scope = torch.NewDisposeScope();
        CenteredData data = new(cohort, settings, device);
        FoundPrograms found = new ProgramSearch(data, settings, notices ?? new Notices()).Run(known);
        found.Weights.MoveToOuterDisposeScope();
        return found;
    }

    private FoundPrograms Run(Tensor? known)
    {
        Step();
        Round first = FromAxes();
        Step();
        Bars draftBars = new(first.Bar, DraftOwnBar * first.Bar);
        List<Candidate> candidates = known is null
            ? [.. first.Candidates, .. FromSeeds(first.Candidates, draftBars)]
            : Proposals.Candidates(known.unbind(1).Select(weights => Core.Of(weights)), MultiStudyVae.Shared);
        Round last = FromDraft(candidates, draftBars, proposesMore: known is null);
        Step();
        Backfit backfit = new(data, Add(last.Candidates, new Bars(first.Bar, last.Bar)).Programs);

        Step();

        // Once more on clean scores, and again whenever a factor went, so that its genes can pass to the others.
        backfit = new Backfit(data, OneCurve.Joined(backfit));
        while (!backfit.KeptAll)
        {
            backfit = new Backfit(data, backfit.Rescored());
        }

        Step();
        return Describe(backfit);
    }

    // With the bar for a program, from what the axes leave.
    private Round FromAxes()
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Proposals proposals = new(data, data.NuisanceBasis);
        Tensor axes = proposals.Axes(settings.SharedFactors);
        List<Candidate> candidates = [.. proposals.FromAxes(axes), .. proposals.FromShifts()];
        proposals.Remove(axes);
        return new Round(candidates, Calibration.ProgramBar(proposals, settings.ErrorRate));
    }

    private List<Candidate> FromSeeds(List<Candidate> earlier, Bars bars)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Proposals proposals = new(data, Add(earlier, bars).Basis);
        Tensor axes = proposals.Axes(settings.SharedFactors);
        List<Candidate> ofAxes = proposals.FromAxes(axes);
        proposals.Remove(axes);
        List<Candidate> ofAll = proposals.FromSeeds(bars.Program);
        Step();
        return [.. ofAxes, .. ofAll, .. proposals.FromGroups(bars.Program)];
    }

    // With the bar for an owner, from what a draft of all programs leaves. The draft's own cores come first.
    private Round FromDraft(List<Candidate> earlier, Bars bars, bool proposesMore)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Step();
        Backfit draft = new(data, Add(earlier, bars).Programs);
        Step();
        Proposals proposals = new(data, draft.Regression.Basis.Background());
        draft.Regression.SubtractFittedFrom(proposals.Residual, proposals.Basis);
        List<Candidate> more = proposesMore ? proposals.FromSeeds(bars.Program) : [];
        return new Round(
            [.. draft.Candidates(), .. earlier, .. more],
            Calibration.OwnBar(proposals, settings.ErrorRate)
        );
    }

    private void Step() => notices.Progress("Searching for programs", ++_stepsDone, Steps + 1);

    private Addition Add(List<Candidate> candidates, Bars bars) =>
        new(data, new Judge(data, bars, settings.ErrorRate), settings, candidates);

    private FoundPrograms Describe(Backfit backfit)
    {
        Accepted[] programs = backfit.Rescored();
        int[] bestGenes = [.. backfit.Candidates().Select(candidate => candidate.Core.Genes[0])];
        double[] stability = Stability.Of(data, [.. programs.Select(program => program.Factor)], bestGenes);
        return new FoundPrograms(
            [.. programs.Select(program => program.Factor.Owner)],
            backfit.Weights / data.Unit.unsqueeze(1),
            backfit.Members(settings.Tightness),
            [.. programs.Zip(stability, (program, chance) => new Standing(program.Presence, chance))]
        );
    }

    /// <summary>What one round proposes, and the bar that its null sets.</summary>
    private sealed record Round(List<Candidate> Candidates, double Bar);
}
