using Mssvae.Shared.Tables;

namespace Mssvae.Shared.Models;

/// <summary>A row of enrichment.tsv: a gene set tested against a program.</summary>
/// <param name="SetSize">Within the universe, as the program's size is.</param>
/// <param name="Genes">The hits by symbol, apart by spaces.</param>
public sealed record EnrichedTerm(
    string Program,
    string Id,
    string Name,
    int Hits,
    int ProgramSize,
    int SetSize,
    int Universe,
    double PValue,
    double AdjustedPValue,
    string Genes
)
{
    public double FoldEnrichment => (double)Hits / ProgramSize / ((double)SetSize / Universe);

    public static void Write(TsvWriter writer, IEnumerable<EnrichedTerm> terms)
    {
        writer.Row(
            "program",
            "term",
            "name",
            "hits",
            "program_size",
            "set_size",
            "universe",
            "fold_enrichment",
            "p_value",
            "adjusted_p_value",
            "genes"
        );
        foreach (EnrichedTerm term in terms)
        {
            writer.Row(
                term.Program,
                term.Id,
                term.Name,
                term.Hits,
                term.ProgramSize,
                term.SetSize,
                term.Universe,
                term.FoldEnrichment,
                term.PValue,
                term.AdjustedPValue,
                term.Genes
            );
        }
    }

    public static EnrichedTerm[] Read(TsvTable table)
    {
        string[][] text = [.. ((string[])["term", "name", "genes"]).Select(table.Text)];
        double[][] numbers =
        [
            .. ((string[])["hits", "program_size", "set_size", "universe", "p_value", "adjusted_p_value"]).Select(
                table.Numbers
            ),
        ];
        return
        [
            .. table
                .Names()
                .Select(
                    (program, row) =>
                        new EnrichedTerm(
                            program,
                            text[0][row],
                            text[1][row],
                            (int)numbers[0][row],
                            (int)numbers[1][row],
                            (int)numbers[2][row],
                            (int)numbers[3][row],
                            numbers[4][row],
                            numbers[5][row],
                            text[2][row]
                        )
                ),
        ];
    }
}
