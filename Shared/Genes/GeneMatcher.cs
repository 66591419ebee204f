namespace Mssvae.Shared.Genes;

/// <summary>
/// Matches one list of identifiers to the modelled genes, by one rule after another. An identifier claims the genes
/// that it fits, and is matched only if it claims one gene that nothing else does.
/// </summary>
internal sealed class GeneMatcher(string[] given, int modelledGenes)
{
    private readonly int[] _targets = [.. Enumerable.Repeat(-1, given.Length)];
    private readonly List<string> _ambiguous = [];

    // Per identifier: whether it has made a claim. One that fits under one spelling is never also tried under another.
    private readonly bool[] _used = new bool[given.Length];

    // Per modelled gene: whether it was claimed under an earlier rule, which closes it to the later ones.
    private readonly bool[] _settled = new bool[modelledGenes];

    public int Matched => _targets.Count(target => target >= 0);

    /// <param name="rule">Gives the positions of the modelled genes that an identifier fits.</param>
    public void Apply(Func<string, IEnumerable<int>> rule)
    {
        if (!_settled.Contains(false))
        {
            return;
        }

        List<Claim> claims = Claims(rule);
        Dictionary<int, int> claimants = claims.SelectMany(claim => claim.Genes).CountBy(gene => gene).ToDictionary();

        foreach (Claim claim in claims)
        {
            _used[claim.Identifier] = true;
            if (claim.Genes.All(gene => _settled[gene]))
            {
                continue;
            }

            bool uncontested = claim.Genes.Length == 1 && claimants[claim.Genes[0]] == 1;
            if (uncontested)
            {
                _targets[claim.Identifier] = claim.Genes[0];
            }
            else
            {
                _ambiguous.Add(given[claim.Identifier]);
            }
        }

        foreach (int gene in claimants.Keys)
        {
            _settled[gene] = true;
        }
    }

    public GeneAlignment ToAlignment(int translated) =>
        new(
            _targets,
            Missing: [.. Enumerable.Range(0, modelledGenes).Except(_targets)],
            translated,
            Ambiguous: [.. _ambiguous.Distinct()],
            Repeated: _ambiguous.Repeated()
        );

    private List<Claim> Claims(Func<string, IEnumerable<int>> rule)
    {
        List<Claim> claims = [];
        for (int identifier = 0; identifier < given.Length; identifier++)
        {
            if (_used[identifier])
            {
                continue;
            }

            int[] genes = [.. rule(given[identifier].Trim()).Distinct()];
            if (genes.Length > 0)
            {
                claims.Add(new Claim(identifier, genes));
            }
        }

        return claims;
    }

    /// <param name="Identifier">A position in the given list.</param>
    /// <param name="Genes">Positions in the model.</param>
    private readonly record struct Claim(int Identifier, int[] Genes);
}
