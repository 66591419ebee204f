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
public sealed record ProgramMember(
    string Program,
    string Gene,
    double Weight,
    double EffectSize,
    Direction Direction,
    double InclusionProbability
)
{
    /// <summary>The gene's symbol where one is known, else its identifier.</summary>
    public string Symbol { get; init; } = Gene;

    /// <summary>In a consensus model, the share of the fits in which the gene is a member.</summary>
    public double? Support { get; init; }

    public static void Write(TsvWriter writer, IEnumerable<ProgramMember> members)
    {
        writer.Row(
            "program",
            "gene",
            "symbol",
            "weight",
            "effect_size",
            "direction",
            "inclusion_probability",
            "support"
        );
        foreach (ProgramMember member in members)
        {
            writer.Row(
                member.Program,
                member.Gene,
                member.Symbol,
                member.Weight,
                member.EffectSize,
                Phrase.Of(member.Direction),
                member.InclusionProbability,
                member.Support
            );
        }
    }

    public static ProgramMember[] Read(TsvTable table)
    {
        string[] programs = table.Names();
        string[] genes = table.Text("gene");
        string[] symbols = table.Text("symbol");
        Direction[] directions = [.. table.Text("direction").Select(ParseDirection)];
        double[] weights = table.Numbers("weight");
        double[] sizes = table.Numbers("effect_size");
        double[] probabilities = table.Numbers("inclusion_probability");
        double[] supports = table.Numbers("support");

        ProgramMember Row(string program, int row) =>
            new(program, genes[row], weights[row], sizes[row], directions[row], probabilities[row])
            {
                Symbol = symbols[row],
                Support = double.IsNaN(supports[row]) ? null : supports[row],
            };
        return [.. programs.Select(Row)];
    }

    private static Direction ParseDirection(string text) =>
        Enum.GetValues<Direction>().First(direction => Phrase.Of(direction) == text);
}
