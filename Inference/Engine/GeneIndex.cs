using Mssvae.Shared.Genes;

namespace Mssvae.Inference.Engine;

/// <summary>Finds a model's genes among given identifiers: as written, then without version and case, then by translation.</summary>
internal sealed class GeneIndex(IReadOnlyList<string> modelled)
{
    private const int RememberedLists = 4;
    private const int Translation = 2;

    private readonly Dictionary<string, int> _exact = modelled.Positions();
    private readonly ILookup<string, int> _plain = Enumerable
        .Range(0, modelled.Count)
        .ToLookup(gene => GeneIds.Unversioned(modelled[gene]), StringComparer.OrdinalIgnoreCase);

    // A pipeline sends the same list with every call, and comparing it is far cheaper than aligning it.
    private volatile (string[] Genes, GeneAlignment Alignment)[] _recent = [];

    public GeneAlignment Align(IReadOnlyList<string> genes)
    {
        string[] given = [.. genes];
        if (
            Array.Find(_recent, entry => entry.Genes.AsSpan().SequenceEqual(given)).Alignment
            is not GeneAlignment alignment
        )
        {
            alignment = Match(given);
            _recent = [(given, alignment), .. _recent.Take(RememberedLists - 1)];
        }

        return alignment;
    }

    public int CountKnown(IReadOnlyList<string> genes) => modelled.Count - Align(genes).Missing.Length;

    private GeneAlignment Match(string[] given)
    {
        int[] targets = [.. Enumerable.Repeat(-1, given.Length)];
        bool[] settled = new bool[modelled.Count],
            used = new bool[given.Length];
        (List<string> ambiguous, int translated) = ([], 0);

        // A gene that is modelled under one spelling is never also translated into another.
        for (int rule = 0; rule <= Translation && settled.Contains(false); rule++)
        {
            (int Given, int[] Fits)[] claims =
            [
                .. used.IndicesWhere(isUsed => !isUsed)
                    .Select(index => (index, Fits(given[index].Trim(), rule).Distinct().ToArray()))
                    .Where(claim => claim.Item2.Length > 0),
            ];
            Dictionary<int, int> claimants = claims
                .SelectMany(claim => claim.Fits)
                .CountBy(gene => gene)
                .ToDictionary();
            foreach ((int index, int[] fits) in claims)
            {
                used[index] = true;
                if (fits is [int gene] && claimants[gene] == 1 && !settled[gene])
                {
                    targets[index] = gene;
                    translated += rule == Translation ? 1 : 0;
                }
                else if (fits.Any(fit => !settled[fit]))
                {
                    ambiguous.Add(given[index]);
                }
            }

            Array.ForEach([.. claimants.Keys], gene => settled[gene] = true);
        }

        return new GeneAlignment(
            targets,
            [.. Enumerable.Range(0, modelled.Count).Except(targets)],
            translated,
            [.. ambiguous.Distinct()],
            ambiguous.Repeated()
        );
    }

    private IEnumerable<int> Fits(string gene, int rule) =>
        rule switch
        {
            0 => _exact.TryGetValue(gene, out int position) ? [position] : [],
            1 => _plain[GeneIds.Unversioned(gene)],
            _ => GeneIds.Translations(gene).SelectMany(other => _plain[other]),
        };
}
