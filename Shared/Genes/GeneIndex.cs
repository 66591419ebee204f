namespace Mssvae.Shared.Genes;

/// <summary>
/// Finds a model's genes among given ones: by their ids as written, then without version and case, then by any other
/// name that the files give, with or without R's dots for hyphens, then by translation, and last by former symbols.
/// </summary>
public sealed class GeneIndex(IReadOnlyList<string> modelled, ILookup<string, string>? otherNames = null)
{
    private readonly ILookup<string, string> _otherNames = (otherNames ?? GeneNames.None).WithNumbersMarked(modelled);
    private readonly Dictionary<string, int> _exact = modelled.Positions();

    // Each is built when first needed, as the tables of symbols take a while to load.
    private ILookup<string, int> ById => field ??= Keyed(gene => [GeneIds.Unversioned(gene)]);

    private ILookup<string, int> ByName => field ??= Keyed(_otherNames.Of);

    private ILookup<string, int> ByNameInR => field ??= Keyed(gene => _otherNames.Of(gene).Select(GeneIds.AsInR));

    private ILookup<string, int> BySymbol =>
        field ??= Keyed(gene => _otherNames.Of(gene).SelectMany(HumanGenes.SymbolsEver));

    /// <param name="givenNames">The other names that the genes' file gives them.</param>
    public GeneAlignment Align(IReadOnlyList<string> genes, ILookup<string, string>? givenNames = null) =>
        Match([.. genes], (givenNames ?? GeneNames.None).WithNumbersMarked(genes));

    private ILookup<string, int> Keyed(Func<string, IEnumerable<string>> keys) =>
        modelled
            .SelectMany((gene, position) => keys(gene).Select(key => (key, position)))
            .ToLookup(entry => entry.key, entry => entry.position, StringComparer.OrdinalIgnoreCase);

    private GeneAlignment Match(string[] given, ILookup<string, string> names)
    {
        IEnumerable<int> Find(string gene, ILookup<string, int> index, Func<string, IEnumerable<string>> keys) =>
            names
                .Of(gene)
                .SelectMany(keys)
                .SelectMany(key => index[key])
                .Where(found => MayBeOne(names.Of(gene), found));

        GeneMatcher matcher = new(given, modelled.Count);
        matcher.Apply(gene => _exact.TryGetValue(gene, out int position) ? [position] : []);
        matcher.Apply(gene => ById[GeneIds.Unversioned(gene)]);
        matcher.Apply(gene => Find(gene, ByName, name => GeneIds.IsEnsembl(name) ? [name] : []));
        matcher.Apply(gene => Find(gene, ByName, name => [name]));
        matcher.Apply(gene => Find(gene, ByNameInR, name => [GeneIds.AsInR(name)]));
        int byOwnNames = matcher.Matched;
        matcher.Apply(gene => Find(gene, BySymbol, HumanGenes.Symbols));
        matcher.Apply(gene => Find(gene, BySymbol, HumanGenes.SymbolsEver));
        return matcher.ToAlignment(translated: matcher.Matched - byOwnNames);
    }

    // Two Ensembl ids are two genes, even under one symbol.
    private bool MayBeOne(string[] givenNames, int position)
    {
        string[] given = [.. givenNames.Where(GeneIds.IsEnsembl)];
        string[] own = [.. _otherNames.Of(modelled[position]).Where(GeneIds.IsEnsembl)];
        return given.Length == 0 || own.Length == 0 || given.Intersect(own, StringComparer.OrdinalIgnoreCase).Any();
    }
}
