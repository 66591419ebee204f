using Mssvae.Shared.Genes;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <summary>Labels programs by the user's gene sets, the built-in catalogue, their chromosome or their genes.</summary>
internal sealed class Namer
{
    // As many as a reader looks at. The weak end of a large program has more to do with its neighbours.
    private const int JudgedGenes = 30;
    private const int GenesInLabel = 3;
    private const int LongestLabel = 60;

    private readonly ModelledNames _modelled;
    private readonly Catalogue _users;
    private readonly Catalogue _builtIn;

    public Namer(
        IReadOnlyList<string> genes,
        ILookup<string, string> otherNames,
        IReadOnlyList<GeneSet> usersSets,
        Notices notices
    )
    {
        _modelled = new ModelledNames(genes, otherNames);
        _users = new Catalogue(usersSets, _modelled);
        _builtIn = new Catalogue(BuiltInData.Sets("catalogue.gmt.gz"), _modelled);
        if (_modelled.IsMouse)
        {
            notices.Info("The genes are the mouse's, so programs are named through their human orthologues.");
        }

        if (usersSets.Count > 0 && _users.IsEmpty)
        {
            notices.Warn(
                $"no set of --gmt has three of the modelled genes, such as {Phrase.List(genes.Take(3))}, so none "
                    + "names a program. Give sets in the same identifiers."
            );
        }
    }

    /// <summary>The programs with their labels. Those of one name are told apart by their strongest genes.</summary>
    public ProgramSummary[] Label(IReadOnlyList<(ProgramSummary Summary, IEnumerable<ProgramMember> Members)> programs)
    {
        ProgramName[] names = [.. programs.Select(program => Name([.. program.Members.Take(JudgedGenes)]))];
        HashSet<string> repeated = [.. names.Select(name => name.Text).Repeated()];
        string Text(ProgramName name) =>
            repeated.Contains(name.Text) && name.Genes.Count > 0
                ? WithGene(name.Text, name.Genes[0].Symbol)
                : name.Text;
        return
        [
            .. programs.Zip(names, (program, name) =>
                program.Summary with
                {
                    Label = Phrase.Shorten(Text(name), LongestLabel),
                    LabelGenes = [.. name.Genes.Select(member => member.Symbol).Distinct()],
                }
            ),
        ];
    }

    private static string WithGene(string text, string gene) =>
        $"{Phrase.Shorten(text, Math.Max(LongestLabel / 2, LongestLabel - gene.Length - 2))}: {gene}";

    // A program may set one cell type against another. It is named after the side that leads.
    private static ProgramMember[] LeadingSide(ProgramMember[] strongest) =>
        [
            .. strongest
                .GroupBy(member => member.Direction == Direction.Down)
                .MaxBy(side => side.Sum(member => member.EffectSize * member.EffectSize))
                ?? Enumerable.Empty<ProgramMember>(),
        ];

    private static ProgramName ByGenes(ProgramMember[] strongest)
    {
        ProgramMember[] shown = [.. strongest.OrderBy(member => GeneIds.IsEnsembl(member.Symbol)).Take(GenesInLabel)];
        return new ProgramName(string.Join(", ", shown.Select(member => member.Symbol)), Genes: []);
    }

    // Where the genes that earn a name fall as the score rises, the name says so.
    private ProgramName Name(ProgramMember[] strongest)
    {
        ProgramName name = Name(strongest, LeadingSide(strongest));
        return name.Genes is [_, ..] && name.Genes.All(gene => gene.Direction == Direction.Down)
            ? name with
            {
                Text = $"Low in: {name.Text}",
            }
            : name;
    }

    private ProgramName Name(ProgramMember[] strongest, ProgramMember[] leading)
    {
        if (_users.BestFor(leading) is { } ofUser)
        {
            return ofUser;
        }

        return (_builtIn.BestFor(leading), Stretch.Of(strongest, _modelled.Located)) switch
        {
            (null, null) => ByGenes(strongest),
            (null, { } stretch) => stretch with { Text = $"Chromosome {stretch.Text}" },
            ({ } known, { Text: not ['Y', ..] } stretch) => known with { Text = $"{known.Text}, chr{stretch.Text}" },
            ({ } known, _) => known,
        };
    }
}
