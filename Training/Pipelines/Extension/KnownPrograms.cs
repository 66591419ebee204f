using Mssvae.Shared.Scoring;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;
using Mssvae.Training.Search;

namespace Mssvae.Training.Pipelines;

/// <summary>
/// The parent's programs in a study: their scores, which groups have them, and what merely repeats them.
/// </summary>
internal sealed class KnownPrograms
{
    // A program repeats an old one if it has mostly the genes of an old one, and follows it more closely than this.
    private const double MostCorrelation = 0.3;

    // With less of its genes' effect measured, a program that seems absent may only be out of sight.
    private const double LeastCoverage = 0.5;

    private readonly NewStudy _study;
    private readonly CenteredData _data;

    // For each gene of the data, its position in the parent or -1.
    private readonly int[] _inParent;
    private readonly Tensor _scores;
    private readonly Tensor _slopes;

    /// <param name="cohort">Some of the study's prepared samples, in the groups whose presence is wanted.</param>
    /// <param name="labelled">All its samples, with the labels that the scorer knows.</param>
    public KnownPrograms(NewStudy study, Cohort cohort, CohortScorer scorer, Cohort labelled, torch.Device device)
    {
        _study = study;
        Dictionary<string, int> measured = study.Measured.Genes.Positions();
        _inParent = [.. cohort.Genes.Select(gene => study.Alignment.Targets[measured[gene]])];

        SamplePosterior[] posteriors = scorer.OnEveryProgram(labelled.WithSamples(labelled.PositionsOf(cohort)));

        _data = new CenteredData(cohort, study.Prepared.Settings, device);
        Tensor means = torch.stack([.. posteriors.Select(posterior => Tensors.From(posterior.Means))]);
        _scores = _data.Center(_data.Weighted(means.Rows(_data.Order)));

        Tensor levels = _data.Weighted(study.Prepared.RemovedLevels(_data.Cohort));
        Levels = torch.cat([_data.Depth, Bases.Beyond(_data.NuisanceBasis, levels)], 1);

        double library = posteriors.Select(posterior => (double)posterior.Library).Median();
        _slopes = Slopes(scorer, labelled, (float)library);
        Strengths = [.. Programs.Select((_, program) => PresenceOf(program))];
    }

    /// <summary>By program, then by the study's own groups.</summary>
    public IReadOnlyList<Strength>[] Strengths { get; }

    public CenteredData Data => _data;

    /// <summary>
    /// Orthonormal: the depth and the level. Taking those out of every gene puts them into any gene that never followed
    /// them, and such genes would then pass for a program.
    /// </summary>
    public Tensor Levels { get; }

    /// <summary>The share of an old program's effect sizes that lies on the study's genes.</summary>
    public double Measured(string program)
    {
        HashSet<string> missing = [.. _study.Parent.Genes.Pick(_study.Alignment.Missing)];
        IEnumerable<ProgramMember> members = _study.Parent.Members[program];
        double unseen = members.Where(member => missing.Contains(member.Gene)).Sum(member => member.EffectSize);
        return Math.Round(1 - (unseen / (members.Sum(member => member.EffectSize) + Tiny)), 3);
    }

    private IReadOnlyList<ProgramSummary> Programs => _study.Parent.Manifest.Programs;

    /// <param name="weights">Of the study's genes, on the normaliser's scale.</param>
    /// <param name="members">Strongest first.</param>
    public bool AreRepeatedBy(Tensor weights, int[] members, int owner)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Tensor score = Bases.UnitColumns(_data.Rows(_data.Values.Scores((weights * _data.Unit).unsqueeze(1)), owner));
        Tensor known = Bases.UnitColumns(_data.Rows(_scores, owner));
        double[] correlations = known.t().mm(score).abs().ToDoubles();

        string[] core = _study.Parent.Genes.Pick(
            _inParent.Pick(members.Take(Evidence.CoreGenes)).Where(gene => gene >= 0)
        );
        bool IsAlike(ProgramSummary program, double correlation)
        {
            int common = _study.Parent.Members[program.Name].Select(member => member.Gene).Intersect(core).Count();
            return correlation > MostCorrelation && common > Math.Max(Evidence.PairGenes, core.Length / 2);
        }

        // Where a program is not there, its score only echoes what else moves the samples' totals.
        bool IsThere(IReadOnlyList<Strength> groups) =>
            groups
                .Where((_, group) => owner == MultiStudyVae.Shared || group == owner)
                .Any(group => group.Present != Presence.No);
        int[] present = Strengths.IndicesWhere(IsThere);
        return (present.Length > 0 && Redundancy.IsMixtureOf(score, known.Columns(present)))
            || Programs.Zip(correlations, IsAlike).Contains(true);
    }

    /// <summary>Its strongest members that were measured, as genes of the data, with the parent's slopes.</summary>
    public Core CoreOf(int program)
    {
        int[] genes = Members(program).Core;
        return new Core(genes, _slopes[program].Rows(genes).ToFloats());
    }

    /// <summary>The mean over the groups that have it.</summary>
    public double StrengthInParent(int program) =>
        _study
            .Parent.Presence[Programs[program].Name]
            .Where(row => Programs[program].Reaches(row.Group))
            .Select(row => row.Strength)
            .Where(double.IsFinite)
            .DefaultIfEmpty(1)
            .Average();

    // Those that move one way; those of them that were measured; and the strongest of those, as genes of the data.
    private (ProgramMember[] All, ProgramMember[] Seen, int[] Core) Members(int program)
    {
        Dictionary<string, int> positions = _inParent
            .Select(gene => gene < 0 ? "" : _study.Parent.Genes[gene])
            .Positions();
        ProgramMember[] all =
        [
            .. _study.Parent.Members[Programs[program].Name].Where(member => member.Direction != Direction.NotMonotone),
        ];
        ProgramMember[] seen = [.. all.Where(member => positions.ContainsKey(member.Gene))];
        return (all, seen, [.. seen.Take(Evidence.CoreGenes).Select(member => positions[member.Gene])]);
    }

    // Programs by the data's genes, in the data's units: half the change from a factor of -1 to one of 1.
    private Tensor Slopes(CohortScorer scorer, Cohort labelled, float library)
    {
        Conditions InStudy(ProgramSummary program)
        {
            int[] reached = labelled.Groups.Levels.IndicesWhere(program.Reaches);
            return labelled.Conditions().First() with { Group = reached[^1], Covariates = null };
        }

        Tensor Normalized(float factor)
        {
            SamplePosterior Along(int program) =>
                new([.. Programs.Select((_, other) => other == program ? factor : 0)], [], library);
            Tensor expected = scorer.Decode(
                [.. Programs.Select((_, program) => Along(program))],
                Programs.Select(InStudy)
            );
            return Link.Of(_study.Parent.Manifest.Family).Additive(expected);
        }

        Tensor slopes = (Normalized(1) - Normalized(-1)) / 2;
        Tensor isInParent = Tensors.From(_inParent.Select(gene => gene < 0 ? 0.0 : 1));
        return slopes.Columns(_inParent.Select(gene => Math.Max(0, gene))) * isInParent / _data.Unit;
    }

    // The fit's test of presence, with the core's slopes w as weights. A factor of unit variance gives them the signal
    // (Σ w²)² − Σ w⁴, and the parent's surest group has that over the mean of the parent's strengths.
    private IReadOnlyList<Strength> PresenceOf(int program)
    {
        using DisposeScope scope = torch.NewDisposeScope();

        (ProgramMember[] members, ProgramMember[] seen, int[] genes) = Members(program);
        if (seen.Length <= Evidence.PairGenes)
        {
            return [.. _data.GroupSizes.Select(_ => Strength.Unknown with { IsOutOfSight = true })];
        }

        Tensor ofCore = _slopes.Columns(genes);
        Tensor weights = ofCore[program];
        Tensor ofOthers = _scores.mm(ofCore) - _scores.select(1, program).outer(weights);
        Tensor values = _data.Values.Columns(genes);

        double usualStrength = Math.Clamp(StrengthInParent(program), Evidence.AbsentShare, 1);
        double inParent = Math.Pow(weights.square().sum().ToDouble(), 2) - weights.pow(4).sum().ToDouble();
        Tensor freedom = Bases.Freedom(_data.NuisanceBasis);
        Tensor? measured = _data.Values.Measured(genes);
        IReadOnlyList<Strength> In(Tensor ofGenes) =>
            new PresenceTest(
                _data,
                ofGenes.Without(Levels).Within(measured),
                measured,
                weights,
                freedom,
                inParent / usualStrength
            ).Groups;

        bool isInSight =
            seen.Length >= Evidence.CoreGenes
            || seen.Sum(member => member.EffectSize) >= LeastCoverage * members.Sum(member => member.EffectSize);
        return [.. In(values - ofOthers).Zip(In(values), (isolated, raw) => Agreed(isolated, raw, isInSight))];
    }

    // The test is made twice, as each way can err. Raw genes may vary together through the other programs alone. And those
    // programs' slopes are another cohort's, so taking them out may add this one's pattern, or take it away.
    private static Strength Agreed(Strength isolated, Strength raw, bool isInSight)
    {
        bool wasAdded = isolated.Present == Presence.Yes && raw.Present == Presence.No;
        if (wasAdded)
        {
            return raw;
        }

        bool mayBeHidden = isolated.Present == Presence.No && (raw.Present != Presence.No || !isInSight);
        return mayBeHidden
            ? isolated with
            {
                Present = Presence.Unsure,
                IsOutOfSight = !isInSight,
                Highest = Math.Max(isolated.Highest, raw.Highest),
            }
            : isolated;
    }
}
