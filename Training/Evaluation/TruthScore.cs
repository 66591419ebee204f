using Mssvae.Shared.Tables;

namespace Mssvae.Training.Evaluation;

/// <summary>
/// The paper's scores of a model against a simulation's truth. Unlike the paper, it removes no dense column first.
/// </summary>
internal sealed class TruthScore(
    TsvTable trueLoadings,
    TsvTable trueFactors,
    TsvTable loadings,
    TsvTable embeddings,
    IReadOnlyList<ProgramMember> members
)
{
    public const string LoadingsFile = "true_w.tsv";
    public const string FactorsFile = "true_z.tsv";

    private readonly string[] _genes = trueLoadings.Names();

    public Dictionary<string, double> Compute()
    {
        ILookup<string, HashSet<string>> truth = TrueSetsByOwner();
        ILookup<string, HashSet<string>> found = FoundSetsByOwner();
        Dictionary<string, double> scores = [];
        IEnumerable<string> allOwners = truth.Select(owned => owned.Key);
        foreach (IGrouping<string, string> owners in allOwners.GroupBy(KindOf))
        {
            string kind = owners.Key;
            SetOverlap[] overlaps = [.. owners.Select(owner => SetOverlap.Of([.. truth[owner]], [.. found[owner]]))];
            scores[$"{kind}_consensus"] = overlaps.Average(overlap => overlap.Consensus);
            scores[$"{kind}_relevance"] = overlaps.Average(overlap => overlap.Relevance);
            scores[$"{kind}_recovery"] = overlaps.Average(overlap => overlap.Recovery);
            scores[$"{kind}_auprc"] = owners.Average(owner => RankingScore(owner, truth[owner]));
        }

        scores["dci"] = DisentanglementScore();
        scores["programs"] = loadings.Header.Count - 1;
        scores["true_programs"] = trueLoadings.Header.Count - 1;
        return scores;
    }

    /// <summary>Average precision. Genes with equal scores enter together.</summary>
    public static double AreaUnderPrecisionRecall(
        IEnumerable<(string Gene, double Score)> ranking,
        HashSet<string> positives
    )
    {
        ILookup<double, string> byScore = ranking.ToLookup(entry => entry.Score, entry => entry.Gene);
        double area = 0;
        int called = 0;
        int hits = 0;
        foreach (IGrouping<double, string> tied in byScore.OrderByDescending(tied => tied.Key))
        {
            int newHits = tied.Count(positives.Contains);
            called += tied.Count();
            hits += newHits;
            double addedRecall = (double)newHits / positives.Count;
            area += addedRecall * hits / called;
        }

        return area;
    }

    /// <summary>A column of embeddings.tsv, with zero in the empty cells of another group's program.</summary>
    public static double[] Factor(TsvTable embeddings, string program) =>
        [.. embeddings.Numbers(program).Select(value => double.IsNaN(value) ? 0 : value)];

    private static string OwnerOf(string program) => program[..Math.Max(0, program.LastIndexOf('_'))];

    private static string KindOf(string owner) => owner == ModelManifest.SharedOwner ? "shared" : "group";

    private static IEnumerable<string> ProgramsOf(TsvTable table) => table.Header.Skip(1);

    private ILookup<string, HashSet<string>> TrueSetsByOwner() => ProgramsOf(trueLoadings).ToLookup(OwnerOf, TrueGenes);

    private HashSet<string> TrueGenes(string program)
    {
        int[] rows = trueLoadings.Numbers(program).IndicesWhere(weight => weight != 0);
        return [.. _genes.Pick(rows)];
    }

    private ILookup<string, HashSet<string>> FoundSetsByOwner()
    {
        ILookup<string, string> genesByProgram = members.ToLookup(member => member.Program, member => member.Gene);
        return genesByProgram.ToLookup(genes => OwnerOf(genes.Key), genes => genes.ToHashSet());
    }

    // Genes are ranked by the paper's ‖w ⊙ p‖² over one owner's programs, with p = 0 for one that is no member.
    private double RankingScore(string owner, IEnumerable<HashSet<string>> trueSets)
    {
        IEnumerable<ProgramMember> owned = members.Where(member => OwnerOf(member.Program) == owner);
        ILookup<string, ProgramMember> byGene = owned.ToLookup(member => member.Gene);
        double Strength(string gene) =>
            byGene[gene].Sum(member => Math.Pow(member.Weight * member.InclusionProbability, 2));
        HashSet<string> positives = [.. trueSets.SelectMany(genes => genes)];
        return AreaUnderPrecisionRecall(_genes.Select(gene => (gene, Strength(gene))), positives);
    }

    private double DisentanglementScore()
    {
        int[] samples = TrueRowsOfEmbeddings();
        double[][] truth = [.. ProgramsOf(trueFactors).Select(program => trueFactors.Numbers(program).Pick(samples))];
        double[][] found = [.. ProgramsOf(loadings).Select(program => Factor(embeddings, program))];
        return Disentanglement.Score(truth, found);
    }

    private int[] TrueRowsOfEmbeddings()
    {
        Dictionary<string, int> rows = trueFactors.Names().Positions();
        string[] samples = embeddings.Names();
        string? stranger = samples.FirstOrDefault(sample => !rows.ContainsKey(sample));
        if (stranger is not null)
        {
            throw InputException.In(
                FactorsFile,
                $"there is no sample {Phrase.Quote(stranger)}",
                "Give the simulation that the model was fitted to"
            );
        }

        return [.. samples.Select(sample => rows[sample])];
    }
}
