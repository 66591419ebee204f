using Mssvae.Shared.Genes;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <summary>Finds a model's genes by any of their names. A mouse gene also goes by its human orthologue.</summary>
internal sealed class ModelledNames
{
    private static readonly Lazy<Dictionary<string, string>> Orthologues = new(ReadOrthologues);

    private readonly ILookup<string, string> _genesByName;
    private readonly Dictionary<string, GeneFacts> _facts = [];

    public ModelledNames(IReadOnlyList<string> genes, ILookup<string, string> otherNames)
    {
        Count = genes.Count;
        string? Orthologue(string gene) =>
            otherNames.Of(gene).Select(Orthologues.Value.GetValueOrDefault).FirstOrDefault(human => human is not null);

        // Human symbols are in capitals, as are a few of the mouse's.
        bool IsHuman(string gene) => otherNames.Symbol(gene) is var symbol && GeneFacts.Of(symbol)?.Symbol == symbol;
        int human = genes.Count(IsHuman);
        IsMouse = 2 * human < Count && genes.Count(gene => Orthologue(gene) is not null) > human;

        List<(string Name, string Gene)> names = [];
        foreach (string gene in genes)
        {
            string[] own = [.. otherNames.Of(gene), otherNames.Symbol(gene)];
            IEnumerable<string> ofHumans =
                IsMouse && Orthologue(gene) is string orthologue
                    ? [orthologue]
                    : own.SelectMany(HumanGenes.SymbolsEver);
            names.AddRange(own.Concat(ofHumans).Select(name => (name, gene)));

            // Another species has its genes in other places.
            if (2 * human >= Count && GeneFacts.Of(own[^1]) is { Band.Length: > 0 } facts)
            {
                _facts[gene] = facts;
            }
        }

        _genesByName = names.ToLookup(pair => pair.Name, pair => pair.Gene, StringComparer.OrdinalIgnoreCase);
    }

    public int Count { get; }

    public bool IsMouse { get; }

    /// <summary>By gene, for the human ones whose place is known.</summary>
    public IReadOnlyDictionary<string, GeneFacts> Located => _facts;

    /// <summary>The modelled genes among those that a set lists.</summary>
    public HashSet<string> In(GeneSet set) => [.. set.Genes.SelectMany(Find)];

    private static Dictionary<string, string> ReadOrthologues()
    {
        Dictionary<string, string> humanSymbols = [];
        foreach (string[] row in BuiltInData.Rows("mouse_genes.tsv.gz"))
        {
            (string symbol, string ensembl, string human) = (row[0], row[1], row[2]);
            humanSymbols[symbol] = human;
            humanSymbols[ensembl] = human;
        }

        return humanSymbols;
    }

    private IEnumerable<string> Find(string name) =>
        _genesByName.Contains(GeneIds.Unversioned(name))
            ? _genesByName[GeneIds.Unversioned(name)]
            : HumanGenes.SymbolsEver(name).SelectMany(symbol => _genesByName[symbol]);
}
