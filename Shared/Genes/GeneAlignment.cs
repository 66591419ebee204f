namespace Mssvae.Shared.Genes;

/// <summary>Where the genes of a request or file lie in the model.</summary>
/// <param name="Targets">Per given gene, its position in the model or -1.</param>
/// <param name="Missing">Positions in the model.</param>
/// <param name="Translated">The number of genes found by way of the symbol table.</param>
/// <param name="Ambiguous">Given identifiers that were left unused.</param>
/// <param name="Repeated">Those of the ambiguous ones that were simply listed twice.</param>
public sealed record GeneAlignment(int[] Targets, int[] Missing, int Translated, string[] Ambiguous, string[] Repeated)
{
    private bool? _isIdentity;

    /// <summary>Whether the given genes are the model's own, in its order.</summary>
    public bool IsIdentity =>
        _isIdentity ??= Missing.Length == 0 && Targets.Index().All(gene => gene.Index == gene.Item);

    /// <summary>As if some of the given genes were not there.</summary>
    internal GeneAlignment Without(int[] given)
    {
        int[] targets = [.. Targets];
        Array.ForEach(given, gene => targets[gene] = -1);
        return new(targets, [.. Missing.Concat(Targets.Pick(given)).Order()], Translated, Ambiguous, Repeated);
    }
}
