using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Tables;

namespace Mssvae.Shared.Models;

/// <summary>What a gene does as its program's factor rises.</summary>
public enum Direction
{
    Up,
    Down,
    NotMonotone,
}

/// <summary>A row of members.tsv: one gene in one program.</summary>
/// <param name="Weight">The entry of W.</param>
/// <param name="EffectSize">The share of the gene's variance that the program explains.</param>
public sealed record ProgramMember(string Program, string Gene, double Weight, double EffectSize, Direction Direction, double InclusionProbability)
{
    public static void Write(TsvWriter writer, IEnumerable<ProgramMember> members)
    {
        writer.Row("program", "gene", "weight", "effect_size", "direction", "inclusion_probability");
        foreach (ProgramMember member in members)
        {
            writer.Row(member.Program, member.Gene, member.Weight, member.EffectSize, member.Direction.Spelling(), member.InclusionProbability);
        }
    }

    public static ProgramMember[] Read(TsvTable table)
    {
        string[] genes = table.Text("gene");
        Direction[] directions = [.. table.Text("direction").Select(text => Enum.GetValues<Direction>().First(direction => direction.Spelling() == text))];
        double[] weights = table.Numbers("weight"), sizes = table.Numbers("effect_size"), probabilities = table.Numbers("inclusion_probability");
        return [.. table.Names().Select((program, row) => new ProgramMember(program, genes[row], weights[row], sizes[row], directions[row], probabilities[row]))];
    }
}
