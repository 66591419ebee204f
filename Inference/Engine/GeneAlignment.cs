namespace Mssvae.Inference.Engine;

/// <summary>Where each gene of a request or file lies in the model, by identifier.</summary>
internal sealed class GeneAlignment
{
    public GeneAlignment(IReadOnlyList<string> modelled, IReadOnlyList<string> given)
    {
        Dictionary<string, int> positions = modelled.Positions();
        Targets = [.. given.Select(gene => positions.GetValueOrDefault(gene, -1))];
        if (given.Where(positions.ContainsKey).Repeated() is [_, ..] repeated)
        {
            throw new InputException($"Genes are listed more than once: {Phrase.List(repeated)}. List each once.");
        }

        if (modelled.Except(given).ToArray() is [_, ..] missing)
        {
            throw new InputException($"The model needs genes that are missing: {Phrase.List(missing)}. Send them all.");
        }
    }

    /// <summary>Per given gene, its position in the model or -1.</summary>
    public int[] Targets { get; }
}
