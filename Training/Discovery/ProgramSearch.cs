using Mssvae.Training.Centering;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Judging;
using Mssvae.Training.Model;

namespace Mssvae.Training.Discovery;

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

    private readonly List<Candidate> _candidates = [];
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
        FoundPrograms found = new ProgramSearch(
            new CenteredData(cohort, settings, device),
            settings,
            notices ?? new Notices()
        ).Run(known);
        found.Weights.MoveToOuterDisposeScope();
        return found;
    }

    private FoundPrograms Run(Tensor? known)
    {
        Step();
        double programBar = ProposeFromAxes();
        Step();
        Bars draftBars = new(programBar, DraftOwnBar * programBar);
        if (known is null)
        {
            ProposeFromSeeds(draftBars);
        }
        else
        {
            _candidates.Clear();
            _candidates.AddRange(
                Proposals.Candidates(known.unbind(1).Select(weights => Core.Of(weights)), MultiStudyVae.Shared)
            );
        }

        Bars bars = Draft(draftBars, proposesMore: known is null);
        Step();

        Backfit backfit = new(data, Add(bars).Programs);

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

    // Returns the bar for a program.
    private double ProposeFromAxes()
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Proposals proposals = new(data, data.NuisanceBasis);
        _candidates.AddRange(proposals.TakeAxes(settings.SharedFactors));
        _candidates.AddRange(proposals.FromShifts());

        return Calibration.ProgramBar(proposals, settings.ErrorRate);
    }

    private void ProposeFromSeeds(Bars bars)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Proposals proposals = new(data, Add(bars).Basis);

        _candidates.AddRange(proposals.TakeAxes(settings.SharedFactors));
        _candidates.AddRange(proposals.FromSeeds(bars.Program));
        Step();
        _candidates.AddRange(proposals.FromGroups(bars.Program));
        Step();
    }

    // Returns the bars, with the one for a group's own program calibrated.
    private Bars Draft(Bars bars, bool proposesMore)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Backfit draft = new(data, Add(bars).Programs);
        Step();
        _candidates.InsertRange(0, draft.Candidates());

        Proposals proposals = new(data, draft.Regression.Basis.Background());
        draft.Regression.SubtractFittedFrom(proposals.Residual, proposals.Basis);
        if (proposesMore)
        {
            _candidates.AddRange(proposals.FromSeeds(bars.Program));
        }

        return bars with
        {
            Own = Calibration.OwnBar(proposals, settings.ErrorRate),
        };
    }

    private void Step() => notices.Progress("Searching for programs", ++_stepsDone, Steps + 1);

    private Addition Add(Bars bars) => new(data, new Judge(data, bars, settings.ErrorRate), settings, _candidates);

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
}
