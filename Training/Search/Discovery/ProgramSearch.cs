using Mssvae.Shared.Genes;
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
)
{
    /// <summary>The symbols of each set that is no program, as it only shares reads.</summary>
    public IReadOnlyList<string[]> SharingReads { get; init; } = [];

    /// <summary>The donors of cells without whom a program could not be learnt, as their clone's.</summary>
    public int[] NeededSubjects { get; init; } = [];
}

/// <summary>
/// Finds the programs before any network is trained. Strong programs draw most seeds to themselves, so it proposes
/// candidates three times, each time in what the programs so far have left.
/// </summary>
internal sealed class ProgramSearch(CenteredData data, FitSettings settings, Notices notices)
{
    private const int Steps = 8;

    // Of a program's variance. Two donors at most can have so much.
    private const double ShareOfNeededSubject = 1.0 / 3;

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
        (List<Candidate> ofAxes, Bars draftBars) = FromAxes();
        Step();
        List<Candidate> candidates = known is null
            ? [.. ofAxes, .. FromSeeds(ofAxes, draftBars)]
            : Proposals.Candidates(known.unbind(1).Select(weights => Core.Of(weights)), MultiStudyVae.Shared);
        (candidates, Bars bars) = FromDraft(candidates, draftBars, proposesMore: known is null);
        Step();
        Addition addition = Add(candidates, bars);
        WarnOfLimits(addition.Reached);
        Accepted[] programs = JoinedOnCurves([.. addition.Programs.Where(program => program.IsProgram)]);
        Step();
        return Describe(Settled(programs)) with
        {
            SharingReads = SetAside(addition),
            NeededSubjects = NeededSubjects(programs),
        };
    }

    private int[] NeededSubjects(Accepted[] programs)
    {
        if (data.Cohort.Subjects is not { } subjects || !subjects.AreOfCells())
        {
            return [];
        }

        IEnumerable<int> Of(Accepted program)
        {
            double[] squares = program.Factor.Scores.square().ToDoubles();
            double least = ShareOfNeededSubject * squares.Sum();
            return subjects.Members().IndicesWhere(cells => squares.Pick(cells).Sum() > least);
        }

        return [.. programs.SelectMany(Of).Distinct()];
    }

    // A backfit holds several numbers for every gene and program, so only its scores outlast it.
    private Accepted[] JoinedOnCurves(Accepted[] programs)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        return KeptBeyond(scope, OneCurve.Joined(new Backfit(data, programs)));
    }

    // Once more on clean scores, and again whenever a factor went, so that its genes can pass to the others. Those turns keep the
    // scores: each new scoring lets in more faint genes, and a rare program then drifts off to whatever broad remains they share.
    private SettledPrograms Settled(Accepted[] programs)
    {
        while (true)
        {
            using DisposeScope scope = torch.NewDisposeScope();
            Backfit backfit = new(data, programs);
            programs = KeptBeyond(scope, backfit.KeptAll ? backfit.Rescored() : backfit.Kept);
            if (backfit.KeptAll)
            {
                int[] bestGenes = [.. backfit.Candidates().Select(candidate => candidate.Core.Genes[0])];
                Tensor weights = (backfit.Weights / data.Unit.unsqueeze(1)).MoveToOuterDisposeScope();
                return new SettledPrograms(programs, weights, backfit.Members(settings.Tightness), bestGenes);
            }
        }
    }

    private static Accepted[] KeptBeyond(DisposeScope scope, Accepted[] programs)
    {
        scope.MoveToOuter(programs.Select(program => program.Factor.Scores));
        return programs;
    }

    // With the bars for a program, from what the axes leave.
    private (List<Candidate> Candidates, Bars Bars) FromAxes()
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Proposals proposals = new(data, data.NuisanceBasis);
        Tensor axes = proposals.Axes(settings.SharedFactors);
        List<Candidate> candidates = [.. proposals.FromAxes(axes), .. proposals.FromShifts()];
        proposals.Remove(axes);
        return (candidates, Calibration.ProgramBars(proposals, settings.ErrorRate));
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

    // With the bars for an owner, from what a draft of all programs leaves. The draft's own cores come first.
    private (List<Candidate> Candidates, Bars Bars) FromDraft(List<Candidate> earlier, Bars bars, bool proposesMore)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Step();
        Backfit draft = new(data, Add(earlier, bars).Programs);
        Step();
        Proposals proposals = new(data, draft.Regression.Basis.Background());
        draft.Regression.SubtractFittedFrom(proposals.Residual, proposals.Basis);
        List<Candidate> more = proposesMore
            ? [.. proposals.FromSeeds(bars.Program), .. proposals.FromGroups(bars.Program)]
            : [];
        Halves[] splits = proposesMore ? draft.Splits() : [];
        IEnumerable<Candidate> all = [.. draft.Candidates(), .. earlier, .. more];
        return (
            [
                .. splits.SelectMany(halves => new[] { halves.First, halves.Second }),
                .. all.Select(candidate =>
                    candidate with
                    {
                        GoesLast = splits.Any(halves => halves.AreJoinedBy(candidate)),
                    }
                ),
            ],
            bars with
            {
                Own = Calibration.OwnBars(proposals, bars.InGroup, settings.ErrorRate),
            }
        );
    }

    private string[][] SetAside(Addition addition)
    {
        string[] Symbols(Accepted set) =>
            [.. data.Cohort.Genes.Pick(set.SharingReads).Select(data.Cohort.OtherNames.Symbol)];
        string[][] sets = [.. addition.Programs.Where(set => !set.IsProgram).Select(Symbols)];
        if (sets.Length > 0)
        {
            notices.Info(
                $"Set aside {Phrase.Count(sets.Length, "set")} of genes that only share reads, as pseudogenes, close "
                    + $"paralogues and overlapping genes do: {Phrase.List(sets.Select(set => string.Join(' ', set)))}."
            );
        }

        return sets;
    }

    private void WarnOfLimits(IReadOnlyList<Limit> reached)
    {
        foreach ((int owner, int most, bool isAsked) in reached)
        {
            bool isShared = owner == MultiStudyVae.Shared;
            string programs = isShared
                ? "shared programs"
                : $"programs of {Phrase.Quote(data.Cohort.Groups.Levels[owner])}";
            string remedy = isAsked
                ? $"Raise {(isShared ? "--shared-factors" : "--group-factors")} to get the rest"
                : $"Each needs {Spectrum.SamplesPerFactor} samples, so only more samples can show the rest";
            notices.Warn($"there are more {programs} than the {most} that were kept. {remedy}.");
        }
    }

    private void Step() => notices.Progress("Searching for programs", ++_stepsDone, Steps + 1);

    private Addition Add(List<Candidate> candidates, Bars bars) =>
        new(data, new Judge(data, bars, settings.ErrorRate), settings, candidates);

    private FoundPrograms Describe(SettledPrograms settled)
    {
        Step();
        Accepted[] programs = settled.Programs;
        double[] stability = Stability.Of(data, [.. programs.Select(program => program.Factor)], settled.BestGenes);
        return new FoundPrograms(
            [.. programs.Select(program => program.Factor.Owner)],
            settled.Weights,
            settled.Members,
            [.. programs.Zip(stability, (program, chance) => new Standing(program.Presence, chance))]
        );
    }

    private sealed record SettledPrograms(Accepted[] Programs, Tensor Weights, int[][] Members, int[] BestGenes);
}
