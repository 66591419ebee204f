using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;

namespace Mssvae.Training.Search;

/// <summary>A core that the judge has let in.</summary>
internal sealed record Accepted(Factor Factor, IReadOnlyList<Strength> Presence, int[] SharingReads)
{
    /// <summary>Else it is only taken out of the data, so that its genes are not proposed again.</summary>
    public bool IsProgram => SharingReads.Length == 0;
}

/// <summary>The most programs that an owner may have.</summary>
/// <param name="IsAsked">Whether the settings set it, and not the number of samples.</param>
internal sealed record Limit(int Owner, int Most, bool IsAsked);

/// <summary>
/// Accepts candidates one at a time: always the one with the most evidence beyond those accepted so far.
/// The constructor does all the work, and only the tensors of its results outlast it.
/// </summary>
internal sealed class Addition
{
    // A gene that more programs bend than this is an anchor of none, and does not count anyway.
    private const int MostCurvedParents = 2;

    private readonly CenteredData _data;
    private readonly BlockMatrix _byGene;
    private readonly ProgramBends _bends;
    private readonly Judge _judge;
    private readonly FitSettings _settings;
    private readonly List<Accepted> _accepted = [];
    private readonly List<HashSet<int>> _genesOfOwn = [];
    private readonly List<Limit> _reached = [];

    // Beside the programs accepted so far.
    private readonly Dictionary<Entry, Verdict?> _foreseen = new(ReferenceEqualityComparer.Instance);
    private Projection _projection;
    private Tensor _freedom;

    public Addition(CenteredData data, Judge judge, FitSettings settings, IEnumerable<Candidate> candidates)
    {
        _data = data;
        _judge = judge;
        _settings = settings;

        using DisposeScope scope = torch.NewDisposeScope();
        _byGene = data.Values.ByGene();
        Basis = data.NuisanceBasis;
        _projection = new Projection(Basis, data.Values.Gaps);
        _freedom = Bases.Freedom(Basis);
        _bends = new ProgramBends(data.Samples);
        AcceptInTurn(candidates);
        scope.MoveToOuter([Basis, .. _accepted.Select(program => program.Factor.Scores)]);
    }

    /// <summary>In the order of their evidence.</summary>
    public IReadOnlyList<Accepted> Programs => _accepted;

    /// <summary>The limits that kept a program out.</summary>
    public IReadOnlyList<Limit> Reached => [.. _reached.Distinct()];

    /// <summary>Orthonormal: the nuisances, and the programs accepted so far.</summary>
    public Tensor Basis { get; private set; }

    // Evidence mostly falls as programs are accepted, so only the candidate at the top needs to be judged again.
    private void AcceptInTurn(IEnumerable<Candidate> candidates)
    {
        PriorityQueue<Entry, (double, int)> queue = new();
        int arrivals = 0;
        void Enqueue(Entry entry, double evidence) => queue.Enqueue(entry, (-evidence, arrivals++));
        foreach (Candidate candidate in candidates)
        {
            Enqueue(new Entry(candidate, Verdict: null, JudgedBeside: -1), double.PositiveInfinity);
        }

        while (queue.TryDequeue(out Entry? top, out _))
        {
            if (top.JudgedBeside < _accepted.Count)
            {
                Verdict? verdict = VerdictOn(top, queue);

                // One that is no program now may show once others are out of the way, so it waits at the end.
                double priority = top.Candidate.GoesLast
                    ? Math.Min(0, verdict?.Evidence ?? -1)
                    : verdict?.Evidence ?? -1;
                Enqueue(new Entry(top.Candidate, verdict, _accepted.Count), priority);
            }
            else if (top.Verdict is not null && HasRoom(top.Verdict))
            {
                Accept(top.Verdict);
            }
            else if (top.Verdict is not null)
            {
                _reached.Add(LimitOf(top.Verdict.Owner));
            }
        }
    }

    // Those next in line are judged at the same time, on the other threads. The longer no program has been accepted,
    // the likelier their turn comes before one is.
    private Verdict? VerdictOn(Entry top, PriorityQueue<Entry, (double, int)> queue)
    {
        if (!_foreseen.ContainsKey(top))
        {
            IEnumerable<Entry> next = queue
                .UnorderedItems.Where(item =>
                    item.Element.JudgedBeside < _accepted.Count && !_foreseen.ContainsKey(item.Element)
                )
                .OrderBy(item => item.Priority)
                .Select(item => item.Element);
            Entry[] judged = [top, .. next.Take((Threads.Available - 1) * (1 + (_foreseen.Count / 2)))];
            foreach (
                (Entry entry, Verdict? verdict) in judged.Zip(Threads.Map(judged, entry => Assess(entry.Candidate)))
            )
            {
                _foreseen[entry] = verdict;
            }
        }

        return _foreseen[top];
    }

    private bool HasRoom(Verdict verdict)
    {
        int taken = _accepted.Count(program => program.Factor.Owner == verdict.Owner && program.IsProgram);
        return verdict.SharingReads.Length > 0 || taken < LimitOf(verdict.Owner).Most;
    }

    private Limit LimitOf(int owner)
    {
        int asked = owner == MultiStudyVae.Shared ? _settings.SharedFactors : _settings.GroupFactors;
        int supported = _data.Range(owner).Count / Spectrum.SamplesPerFactor;
        return new Limit(owner, Math.Min(asked, supported), IsAsked: asked < supported);
    }

    private Verdict? Assess(Candidate candidate)
    {
        Tensor centered = _byGene.Columns(candidate.Core.Genes);
        Tensor? measured = _data.Values.Measured(candidate.Core.Genes);
        Tensor isolated = _byGene.Regressed(candidate.Core.Genes, _projection, centered).Left;
        for (int parent = 0; parent < MostCurvedParents && _bends.BestCurves(isolated) is Tensor curves; parent++)
        {
            isolated.sub_(curves.Within(measured));
        }

        Verdict? verdict = _judge.Of(
            new CoreValues(candidate.Core, centered, isolated, _freedom) { Measured = measured },
            candidate.Scope
        );
        return verdict is not null && IsRemainOfOwn(verdict) ? null : verdict;
    }

    // A group's own program is taken out of that group alone, and its few carriers elsewhere would pass for a second one.
    private bool IsRemainOfOwn(Verdict verdict)
    {
        int[] genes = verdict.Core.Weighted().Genes;
        return verdict.Owner == MultiStudyVae.Shared
            && _genesOfOwn.Any(own => 2 * genes.Count(own.Contains) > Math.Max(genes.Length, own.Count));
    }

    private void Accept(Verdict verdict)
    {
        _foreseen.Clear();
        Factor factor = new(Purified(verdict), verdict.Owner);
        SplineBasis spline = SplineBasis.Of(_data, factor);
        _accepted.Add(new Accepted(factor, verdict.Presence, verdict.SharingReads));
        if (verdict.Owner != MultiStudyVae.Shared)
        {
            _genesOfOwn.Add([.. verdict.Core.Weighted().Genes]);
        }

        Basis = torch.cat([Basis, Bases.Beyond(Basis, spline.Line)], 1);
        _projection = new Projection(Basis, _data.Values.Gaps);
        _freedom = Bases.Freedom(Basis);
        _bends.Add(spline);
    }

    // A gene's slope on an earlier program has two causes. That program may move the gene, which must not enter this
    // one's score. Or the two programs are correlated, which gives all genes the same ratio of that slope to their own.
    // So the score is that of the genes without the earlier programs, plus those programs times the typical ratio.
    private Tensor Purified(Verdict verdict)
    {
        int[] anchors = verdict.Core.Weights.IndicesWhere(weight => weight != 0);
        int[] genes = verdict.Core.Genes.Pick(anchors);
        Tensor weights = Tensors.From(verdict.Core.Weights.Pick(anchors));
        Tensor? measured = _data.Values.Measured(genes);
        Tensor coverage = measured is null ? torch.ones(_data.Samples) : Gaps.Coverage(measured, weights);

        long nuisances = _data.NuisanceBasis.shape[1];
        Tensor earlier = Basis.narrow(1, nuisances, Basis.shape[1] - nuisances);
        (Tensor residuals, Tensor slopes) = _byGene.Regressed(genes, _projection);
        Tensor earlierSlopes = slopes.narrow(0, nuisances, earlier.shape[1]);
        Tensor withoutEarlier = (_byGene.Columns(genes) - earlier.mm(earlierSlopes)).Within(measured).mv(weights);

        Tensor ownSlopes = SlopesOn(Gaps.Evened(residuals.mv(weights), coverage), residuals, measured, verdict.Owner);
        Tensor typicalRatios = TypicalGene.Ratios(earlierSlopes, ownSlopes);
        Tensor byCorrelation = earlier.mv(typicalRatios * ownSlopes.dot(weights));
        return Gaps.Evened(withoutEarlier + (coverage * byCorrelation), coverage);
    }

    // Each gene's, in the owner's samples that measured it, up to a factor that all share.
    private Tensor SlopesOn(Tensor scores, Tensor genes, Tensor? measured, int owner)
    {
        Tensor score = _data.Rows(scores, owner);
        Tensor seen = measured is null
            ? torch.ones(1)
            : _data.Rows(measured, owner).t().mv(score.square()) / score.square().sum();
        return _data.Rows(genes, owner).t().mv(score) / (seen + Tiny);
    }

    /// <param name="JudgedBeside">How many programs had been accepted when the verdict was given.</param>
    private sealed record Entry(Candidate Candidate, Verdict? Verdict, int JudgedBeside);
}
