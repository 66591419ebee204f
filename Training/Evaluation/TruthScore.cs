using Mssvae.Shared.Tables;

namespace Mssvae.Training.Evaluation;

/// <summary>The paper's scores of a model against a simulation's truth. Unlike the paper, it removes no dense column first.</summary>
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
        ILookup<string, HashSet<string>> truth = trueLoadings
            .Header.Skip(1)
            .ToLookup(OwnerOf, name =>
                _genes.Pick(trueLoadings.Numbers(name).IndicesWhere(weight => weight != 0)).ToHashSet()
            );
        ILookup<string, HashSet<string>> found = members
            .GroupBy(member => member.Program)
            .ToLookup(program => OwnerOf(program.Key), program => program.Select(member => member.Gene).ToHashSet());
        Dictionary<string, double> scores = [];
        foreach (
            IGrouping<string, string> owners in truth
                .Select(owned => owned.Key)
                .GroupBy(owner => owner == ModelManifest.SharedOwner ? "shared" : "group")
        )
        {
            SetOverlap[] overlaps = [.. owners.Select(owner => SetOverlap.Of([.. truth[owner]], [.. found[owner]]))];
            scores[$"{owners.Key}_consensus"] = overlaps.Average(overlap => overlap.Consensus);
            scores[$"{owners.Key}_relevance"] = overlaps.Average(overlap => overlap.Relevance);
            scores[$"{owners.Key}_recovery"] = overlaps.Average(overlap => overlap.Recovery);
            scores[$"{owners.Key}_auprc"] = owners.Average(owner =>
                AreaUnderPrecisionRecall(Ranking(owner), [.. truth[owner].SelectMany(genes => genes)])
            );
        }

        Dictionary<string, int> rows = trueFactors.Names().Positions();
        int[] samples =
        [
            .. embeddings
                .Names()
                .Select(name =>
                    rows.TryGetValue(name, out int row)
                        ? row
                        : throw InputException.In(
                            FactorsFile,
                            $"there is no sample {Phrase.Quote(name)}",
                            "Give the simulation that the model was fitted to"
                        )
                ),
        ];
        scores["dci"] = Disentanglement.Score(
            [.. trueFactors.Header.Skip(1).Select(name => trueFactors.Numbers(name).Pick(samples))],
            [
                .. loadings
                    .Header.Skip(1)
                    .Select(name =>
                        embeddings.Numbers(name).Select(value => double.IsNaN(value) ? 0 : value).ToArray()
                    ),
            ]
        );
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
        (double area, int called, int hits) = (0, 0, 0);
        foreach (
            IGrouping<double, string> tied in ranking
                .GroupBy(entry => entry.Score, entry => entry.Gene)
                .OrderByDescending(tied => tied.Key)
        )
        {
            int newHits = tied.Count(positives.Contains);
            (called, hits) = (called + tied.Count(), hits + newHits);
            area += (double)newHits / positives.Count * hits / called;
        }

        return area;
    }

    private static string OwnerOf(string program) => program[..Math.Max(0, program.LastIndexOf('_'))];

    // The paper's ‖w ⊙ p‖² over one owner's programs, with p taken as zero for a gene that is no member.
    private IEnumerable<(string Gene, double Score)> Ranking(string owner)
    {
        ILookup<string, ProgramMember> byGene = members
            .Where(member => OwnerOf(member.Program) == owner)
            .ToLookup(member => member.Gene);
        return _genes.Select(gene =>
            (gene, byGene[gene].Sum(member => Math.Pow(member.Weight * member.InclusionProbability, 2)))
        );
    }
}
