using System.Xml.Linq;
using Mssvae.Shared.Genes;
using Mssvae.Training.Findings;
using static Mssvae.Training.Output.Markup;

namespace Mssvae.Training.Output;

/// <summary>The middle of the page: the programs together, then one by one.</summary>
internal sealed class FindingsSection(StoredModel model, RunRecord run, ReportTables tables)
{
    private IReadOnlyList<ProgramSummary> Programs => model.Manifest.Programs;

    public IEnumerable<XElement> Build() =>
        Programs.Count == 0 ? [] : [.. Listing(), .. Membership(), .. Functions(), .. Cards()];

    private static XElement SearchBox()
    {
        // Not a Tag, as an input has no closing tag.
        XElement input = new(
            "input",
            new XAttribute("id", "search"),
            new XAttribute("type", "search"),
            new XAttribute("placeholder", "symbol or id")
        );
        return Tag("p", Tag("label", "Find a gene's programs ", input), Tag("span.note", ("id", "found")));
    }

    private XElement[] Listing() =>
        [
            Tag("h2", "Programs"),
            SearchBox(),
            SearchableTable(),
            Note(
                $"Click a heading to sort. {MeaningOfShares()} Stability is {MeaningOfStability()}. "
                    + "A label is a known cell type, state or process that holds the strongest genes, or the "
                    + "stretch of chromosome on which they lie, or else the top genes. It is a lead to check, and "
                    + "each program's card has the genes behind it."
            ),
        ];

    // Each row carries every name of its program's genes, for the page's script to search.
    private XElement SearchableTable()
    {
        static string[] Names(ProgramMember member) => [member.Symbol, member.Gene, GeneIds.Unversioned(member.Gene)];
        XElement table = tables.Programs().ToHtml();
        IEnumerable<XElement> rows = table.Descendants("tbody").Elements();
        foreach ((XElement row, ProgramSummary program) in rows.Zip(Programs))
        {
            IEnumerable<string> names = model.Members[program.Name].SelectMany(Names).Distinct();
            row.SetAttributeValue("data-genes", string.Join('|', names));
        }

        return table;
    }

    private string MeaningOfShares()
    {
        if (run.IsOfFirstRelease)
        {
            return "The % columns give the share of each group's variance that the program explains.";
        }

        if (run.IsExtension)
        {
            return "The shares of deviance are in the report of the first fit.";
        }

        string headline = Phrase.Percent(Math.Max(0, model.Manifest.Fit.HeldOutExplained));
        return $"The last column divides the {headline} of explained deviance among the programs, and adds up to it. "
            + "The % columns before it give the same within each group.";
    }

    private string MeaningOfStability()
    {
        if (!run.IsOfFirstRelease)
        {
            return "the chance that the program would hold in as many new samples, "
                + $"judged on samples that did not choose its genes; under {Trust.LeastStability} it is called "
                + "unstable";
        }

        if (run.Fits > 0)
        {
            return $"the share of the {run.Fits} fits that found the program";
        }

        return "the agreement, from 0 to 1, between two disjoint halves of the samples searched from scratch; "
            + "it is 0 if either half alone misses the program, "
            + "as can happen to a real one that is small or overlaps others";
    }

    private XElement[] Membership() =>
        [
            Tag("h2", "Which genes each program holds"),
            new HeatMapFigure(model, OverviewPlots.GenesPerProgram).Draw(),
            Note(
                "The matrix W, with a framed block for the shared programs and one for each group's own. "
                    + "Hover over a cell for its gene."
            ),
        ];

    private XElement[] Functions()
    {
        XElement[] plots = DotPlots();
        if (plots.Length == 0)
        {
            return [];
        }

        XElement note = Note(
            "GO Biological Process terms with the highest fold enrichment: three per shared program and five per "
                + "group's program, at an adjusted p under 0.05. Terms of over 10% of the programs are left out."
        );
        IEnumerable<string> caveats = run.Notices.Where(notice => notice == Enrichment.NamesakeNotice);
        return [Tag("h2", "What the programs do"), .. caveats.Select(text => Tag("p.warning", text)), .. plots, note];
    }

    private XElement[] DotPlots()
    {
        EnrichedTerm[] all = [.. model.Terms.SelectMany(terms => terms)];
        HashSet<string> common = Annotation.CommonTerms(all, Programs.Count);
        ILookup<string, EnrichedTerm> specific = all.Where(term => !common.Contains(term.Id))
            .ToLookup(term => term.Program);
        XElement?[] plots =
        [
            OverviewPlots.DotPlot([.. Programs.Where(program => program.IsShared)], specific, perProgram: 3),
            OverviewPlots.DotPlot([.. Programs.Where(program => !program.IsShared)], specific, perProgram: 5),
        ];
        return [.. plots.OfType<XElement>()];
    }

    private XElement[] Cards() =>
        [
            Tag("h2", "Program by program"),
            Note(
                "Boxes span the quartiles, and whiskers the 5th to the 95th percentile. "
                    + $"Each small plot shows {PlottedScale()} against the factor, "
                    + "with the decoder's mean in red at average values of the other factors. "
                    + "↓ marks a gene that falls as the factor rises, and ∿ one that is not monotone."
            ),
            .. Programs.Select(Card),
        ];

    private XElement Card(ProgramSummary program, int index)
    {
        ProgramCard card = new(model, program, run.Programs[index], run.GroupSizes);
        return card.Build(ReportTables.Anchor(index));
    }

    private string PlottedScale()
    {
        if (model.Manifest.Family.TakesCounts)
        {
            return "log(1 + depth-corrected count)";
        }

        return model.Manifest.Family.TakesLogs ? "log(1 + value)" : "the value";
    }
}
