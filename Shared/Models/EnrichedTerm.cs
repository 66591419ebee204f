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
        string[] programs = table.Names();
        string[] ids = table.Text("term");
        string[] names = table.Text("name");
        string[] genes = table.Text("genes");
        double[] hits = table.Numbers("hits");
        double[] programSizes = table.Numbers("program_size");
        double[] setSizes = table.Numbers("set_size");
        double[] universes = table.Numbers("universe");
        double[] pValues = table.Numbers("p_value");
        double[] adjustedPValues = table.Numbers("adjusted_p_value");

        EnrichedTerm[] terms = new EnrichedTerm[programs.Length];
        for (int row = 0; row < terms.Length; row++)
        {
            terms[row] = new EnrichedTerm(
                programs[row],
                ids[row],
                names[row],
                (int)hits[row],
                (int)programSizes[row],
                (int)setSizes[row],
                (int)universes[row],
                pValues[row],
                adjustedPValues[row],
                genes[row]
            );
        }

        return terms;
    }
}
