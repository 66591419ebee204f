using Mssvae.Shared.Genes;

namespace Mssvae.Inference.Engine;

/// <summary>
/// Finds a model's genes among given identifiers: as written, then without version and case, then by translation.
/// </summary>
internal sealed class GeneIndex(IReadOnlyList<string> modelled)
{
    private const int RememberedLists = 4;

    private readonly Dictionary<string, int> _exact = modelled.Positions();
    private readonly ILookup<string, int> _plain = Enumerable
        .Range(0, modelled.Count)
        .ToLookup(gene => GeneIds.Unversioned(modelled[gene]), StringComparer.OrdinalIgnoreCase);

    // A pipeline sends the same list with every call, and comparing it is far cheaper than aligning it.
    private volatile AlignedList[] _recent = [];

    public GeneAlignment Align(IReadOnlyList<string> genes)
    {
        string[] given = [.. genes];
        foreach (AlignedList list in _recent)
        {
            if (list.Genes.AsSpan().SequenceEqual(given))
            {
                return list.Alignment;
            }
        }

        GeneAlignment alignment = Match(given);
        _recent = [new AlignedList(given, alignment), .. _recent.Take(RememberedLists - 1)];
        return alignment;
    }

    public int CountKnown(IReadOnlyList<string> genes) => modelled.Count - Align(genes).Missing.Length;

    private GeneAlignment Match(string[] given)
    {
        GeneMatcher matcher = new(given, modelled.Count);
        matcher.Apply(AsWritten);
        matcher.Apply(WithoutVersionAndCase);
        int translated = matcher.Apply(ByTranslation);
        return matcher.ToAlignment(translated);
    }

    private IEnumerable<int> AsWritten(string gene) => _exact.TryGetValue(gene, out int position) ? [position] : [];

    private IEnumerable<int> WithoutVersionAndCase(string gene) => _plain[GeneIds.Unversioned(gene)];

    private IEnumerable<int> ByTranslation(string gene) =>
        GeneIds.Translations(gene).SelectMany(translation => _plain[translation]);

    private sealed record AlignedList(string[] Genes, GeneAlignment Alignment);
}
