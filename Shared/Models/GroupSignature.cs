using System.Text.Json.Serialization;
using Mssvae.Shared.Tables;

namespace Mssvae.Shared.Models;

/// <summary>What sets a group apart from the others, as model.json has it.</summary>
/// <param name="Label">Empty if no gene surely does.</param>
/// <param name="Up">How many genes are surely higher in the group.</param>
/// <param name="Caution">Why the signature may not be the group's doing, or could not be seen; empty for no reason.</param>
internal sealed record GroupSignature(string Group, string Label, int Up, int Down, string Caution)
{
    [JsonIgnore]
    public bool HasGenes => Up + Down > 0;
}

/// <summary>A row of signatures.tsv.</summary>
/// <param name="Difference">From the typical other group, on the scale of the logs.</param>
/// <param name="AdjustedPValue">By Bonferroni, over all genes and groups.</param>
internal sealed record SignatureGene(string Group, string Gene, string Symbol, double Difference, double AdjustedPValue)
{
    public Direction Direction => Difference > 0 ? Direction.Up : Direction.Down;

    public static SignatureGene[] Read(TsvTable table)
    {
        (string[] genes, string[] symbols) = (table.Text("gene"), table.Text("symbol"));
        (double[] differences, double[] pValues) = (table.Numbers("difference"), table.Numbers("adjusted_p"));
        return
        [
            .. table
                .Names()
                .Select(
                    (group, row) => new SignatureGene(group, genes[row], symbols[row], differences[row], pValues[row])
                ),
        ];
    }

    public static void Write(TsvWriter writer, IEnumerable<SignatureGene> genes)
    {
        writer.Row("group", "gene", "symbol", "direction", "difference", "adjusted_p");
        foreach (SignatureGene gene in genes)
        {
            writer.Row(
                gene.Group,
                gene.Gene,
                gene.Symbol,
                Phrase.Of(gene.Direction),
                gene.Difference,
                gene.AdjustedPValue
            );
        }
    }
}
