using Mssvae.V1;

namespace Mssvae.Inference.Service;

/// <summary>Turns one model's programs into messages.</summary>
internal sealed class ProgramMessages(StoredModel model)
{
    private const int UsualGenes = 10;
    private const int UsualTerms = 5;

    /// <summary>With all its genes and all its terms.</summary>
    public V1.Program InFull(ProgramSummary program) => Describe(program, genes: int.MaxValue, terms: int.MaxValue);

    /// <param name="topGenes">Zero for the usual number.</param>
    public V1.Program InBrief(ProgramSummary program, uint topGenes) =>
        Describe(program, GeneCount(topGenes), UsualTerms);

    /// <param name="topGenes">Zero for the usual number.</param>
    public ActiveProgram Active(ProgramSummary program, float activity, uint topGenes) =>
        new()
        {
            Program = program.Name,
            Activity = activity,
            Label = program.Label,
            Genes = { StrongestGenes(program, GeneCount(topGenes)) },
        };

    /// <summary>The most genes that one sample's top programs can list.</summary>
    public long MostListed(uint topPrograms, uint topGenes) =>
        model
            .Manifest.Programs.Select(program => (long)Math.Min(program.Size, GeneCount(topGenes)))
            .OrderDescending()
            .Take(int.CreateSaturating(topPrograms))
            .Sum();

    private static int GeneCount(uint topGenes) => topGenes == 0 ? UsualGenes : int.CreateSaturating(topGenes);

    private static ProgramGene Gene(ProgramMember member)
    {
        ProgramGene gene = new()
        {
            Gene = member.Gene,
            Symbol = member.Symbol,
            Weight = (float)member.Weight,
            InclusionProbability = (float)member.InclusionProbability,
            EffectSize = (float)member.EffectSize,
            Direction = Enum.Parse<V1.Direction>(member.Direction.ToString()),
        };
        if (member.Support is double support)
        {
            gene.Support = (float)support;
        }

        return gene;
    }

    private static V1.EnrichedTerm Term(Shared.Models.EnrichedTerm term) =>
        new()
        {
            Id = term.Id,
            Name = term.Name,
            Hits = (uint)term.Hits,
            FoldEnrichment = (float)term.FoldEnrichment,
            AdjustedPValue = term.AdjustedPValue,
        };

    private static GroupPresence InGroup(ProgramPresence presence)
    {
        GroupPresence message = new()
        {
            Group = presence.Group,
            Present = Enum.Parse<V1.Presence>(presence.Present.ToString()),
            Strength = (float)presence.Strength,
            StrengthLow = (float)presence.Lowest,
            StrengthHigh = (float)presence.Highest,
        };
        if (!double.IsNaN(presence.Carriers))
        {
            (message.Carriers, message.Subjects) = ((float)presence.Carriers, (float)presence.Subjects);
        }

        return message;
    }

    private V1.Program Describe(ProgramSummary program, int genes, int terms)
    {
        V1.Program message = new()
        {
            Name = program.Name,
            Group = program.IsShared ? "" : program.Owner,
            Size = (uint)program.Size,
            Label = program.Label,
            Genes = { StrongestGenes(program, genes) },
            Terms = { model.Terms[program.Name].Take(terms).Select(Term) },
            Presence = { model.Presence[program.Name].Select(InGroup) },
        };
        if (program.Stability is double stability)
        {
            message.Stability = (float)stability;
        }

        return message;
    }

    private IEnumerable<ProgramGene> StrongestGenes(ProgramSummary program, int count) =>
        model.Members[program.Name].Take(count).Select(Gene);
}
