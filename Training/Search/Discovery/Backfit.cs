namespace Mssvae.Training.Search;

/// <summary>
/// Regresses every gene on all accepted programs at once, which gives each gene to the few that it follows. Each
/// program is then scored anew from its own genes.
/// </summary>
internal sealed class Backfit
{
    private readonly LinearScoring _scoring;
    private readonly IReadOnlyList<Accepted> _programs;

    // The programs that still have genes of their own, and repeat no other.
    private readonly int[] _kept;

    public Backfit(CenteredData data, IReadOnlyList<Accepted> programs)
    {
        _programs = programs;
        Regression = new GeneRegression(new FactorBasis(data, [.. programs.Select(program => program.Factor)]));
        _scoring = new LinearScoring(Regression);
        _kept = Redundancy.Distinct(Regression, _scoring);

        double Side(int factor) => Effect.Side(Regression.Effects[factor]);
        Weights = _scoring.Weights(_kept).mm(Rotation()) * Tensors.From(_kept.Select(Side));
    }

    public GeneRegression Regression { get; }

    public bool KeptAll => _kept.Length == _programs.Count;

    /// <summary>With the scores that they came with.</summary>
    public Accepted[] Kept => _programs.Pick(_kept);

    /// <summary>Genes by kept programs: the data times these are the scores.</summary>
    public Tensor Weights { get; }

    /// <summary>The kept programs, with their new scores.</summary>
    public Accepted[] Rescored()
    {
        Tensor scores = _scoring.Scores(Weights);
        Accepted WithScores(Accepted program, int column) =>
            program with
            {
                Factor = program.Factor with { Scores = scores.select(1, column) },
            };
        return [.. _programs.Pick(_kept).Select(WithScores)];
    }

    /// <summary>The kept programs, with new cores of their most informative genes.</summary>
    public Candidate[] Candidates() =>
        [.. _kept.Select(factor => new Candidate(CoreOf(factor), _programs[factor].Factor.Owner))];

    /// <summary>Of the kept programs that are two.</summary>
    public Halves[] Splits()
    {
        FactorBasis basis = Regression.Basis;
        Halves? Split(int factor)
        {
            using DisposeScope scope = torch.NewDisposeScope();
            Tensor others = Bases.Of(
                basis.Data.NuisanceBasis,
                basis.Columns.Columns(Gram.LinearColumns(_kept.Except([factor])))
            );
            return Halves.Of(
                basis.Data,
                new Candidate(CoreOf(factor).On(_scoring.TellingGenes(factor)), _programs[factor].Factor.Owner),
                others
            );
        }

        return [.. _kept.Select(Split).OfType<Halves>()];
    }

    /// <summary>Each kept program's genes, the strongest first.</summary>
    public int[][] Members(double tightness)
    {
        int[] Genes(int factor) =>
            [.. Effect.Members(Regression.Effects[factor], tightness).Select(effect => effect.Gene)];
        return [.. _kept.Select(Genes)];
    }

    // Column by column, the mix of the kept factors that each one's typical gene follows.
    private Tensor Rotation()
    {
        FactorBasis basis = Regression.Basis;
        int[] lines = Gram.LinearColumns(_kept);
        Tensor rotation = torch.eye(_kept.Length);
        Tensor inverseGram = torch.linalg.pinv(basis.Columns.Columns(lines).t().mm(basis.Columns.Columns(lines)), 1e-6);
        Tensor perDeviation = Tensors.From(_kept.Select(factor => 1 / Math.Sqrt(basis.Reach(factor)))).unsqueeze(1);
        foreach ((int column, int factor) in _kept.Index())
        {
            int[] genes = CoreOf(factor).Genes;
            float[] products = [.. lines.SelectMany(line => genes.Select(gene => basis.ProductsOf(gene)[line]))];
            Tensor slopes = inverseGram.mm(Tensors.From(products, lines.Length, genes.Length)) * perDeviation;
            rotation.select(1, column).copy_(TypicalGene.Ratios(slopes, slopes[column]));
        }

        return rotation;
    }

    private Core CoreOf(int factor)
    {
        int[] genes = [.. _scoring.GenesOf(factor).Take(Evidence.CoreGenes)];
        return new Core(genes, [.. genes.Select(gene => _scoring.PlainWeight(gene, factor))]);
    }
}
