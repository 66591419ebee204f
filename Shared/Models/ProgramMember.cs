using Mssvae.Shared.Tables;

namespace Mssvae.Shared.Models;

/// <summary>A row of members.tsv: one gene in one program.</summary>
/// <param name="Weight">The entry of W.</param>
public sealed record ProgramMember(string Program, string Gene, double Weight, double InclusionProbability)
{
    public static void Write(TsvWriter writer, IEnumerable<ProgramMember> members)
    {
        writer.Row("program", "gene", "weight", "inclusion_probability");
        foreach (ProgramMember member in members)
        {
            writer.Row(member.Program, member.Gene, member.Weight, member.InclusionProbability);
        }
    }

    public static ProgramMember[] Read(TsvTable table)
    {
        string[] genes = table.Text("gene");
        double[] weights = table.Numbers("weight"), probabilities = table.Numbers("inclusion_probability");
        return [.. table.Names().Select((program, row) => new ProgramMember(program, genes[row], weights[row], probabilities[row]))];
    }
}
