using System.Text;
using System.Xml.Linq;
using Mssvae.Shared.Tables;
using Mssvae.Training.Interpretation;
using static Mssvae.Training.Report.Markup;

namespace Mssvae.Training.Report;

/// <summary>Writes report.html, which needs no other file and no network, and its tables as TSVs that are safe to open in a spreadsheet.</summary>
internal sealed class ReportWriter(StoredModel model, RunRecord run)
{
    private readonly ReportTables _tables = new(model, run);

    private IReadOnlyList<ProgramSummary> Programs => model.Manifest.Programs;

    public void Write(string folder)
    {
        if (
            !run.Programs.Select(facts => facts.Name).SequenceEqual(Programs.Select(program => program.Name))
            || run.GroupSizes.Length != model.Manifest.Groups.Count
        )
        {
            throw InputException.In(
                model.Folder,
                "run.json belongs to another model",
                "Use the model folder as `mssvae-train fit` wrote it"
            );
        }

        void Table(string name, Action<TsvWriter> write) =>
            OutputFile.WriteTsv(Path.Combine(folder, ModelFiles.Tables, $"{name}.tsv"), write, forSpreadsheets: true);
        Array.ForEach([_tables.Programs(), _tables.Checks(), _tables.Settings(), .. _tables.OfFigures()], table =>
            Table(table.Name, table.Write)
        );
        Table("members", writer => ProgramMember.Write(writer, model.Members.SelectMany(members => members)));
        Table("enrichment", writer => EnrichedTerm.Write(writer, model.Terms.SelectMany(terms => terms)));

        using StreamReader template = new(typeof(ReportWriter).Assembly.GetManifestResourceStream("page.html")!);
        string body = Tag("main", Summary(), Programs.Count == 0 ? null : Findings(), Trust())
            .ToString(SaveOptions.DisableFormatting);
        OutputFile.Write(Path.Combine(folder, ModelFiles.Report), stream =>
            stream.Write(Encoding.UTF8.GetBytes(template.ReadToEnd().Replace("<main></main>", body)))
        );
    }

    private object?[] Summary()
    {
        (FitSummary fit, int shared) = (model.Manifest.Fit, Programs.Count(program => program.IsShared));
        XElement Fact(string figure, string meaning) => Tag("div", Tag("b", figure), meaning);
        return
        [
            Tag("h1", "Gene programs"),
            Tag(
                "p.note",
                $"{run.GroupSizes.Sum():N0} samples and {model.Genes.Count:N0} genes. {string.Join(", ", model.Manifest.Groups.Zip(run.GroupSizes, (group, size) => $"{group} ({size:N0})"))}."
            ),
            Tag(
                "div.facts",
                Fact($"{shared}", "shared programs"),
                Fact($"{Programs.Count - shared}", "programs of one group"),
                Fact($"{model.Terms.Count}", "with an enriched GO term"),
                Fact(
                    $"{100 * fit.HeldOutExplained:F0}%",
                    $"of {(fit.HeldOutSamples > 0 ? "held-out" : "training")} deviance explained"
                )
            ),
            Programs.Count == 0
                ? Tag(
                    "p.warning",
                    "No program was found: no set of genes varies together beyond what noise would give."
                )
                : null,
        ];
    }

    private object?[] Findings()
    {
        HashSet<string> common = Annotation.CommonTerms(model.Terms.SelectMany(terms => terms), Programs.Count);
        ILookup<string, EnrichedTerm> specific = model
            .Terms.SelectMany(terms => terms)
            .Where(term => !common.Contains(term.Id))
            .ToLookup(term => term.Program);
        XElement?[] dotPlots =
        [
            OverviewPlots.DotPlot([.. Programs.Where(program => program.IsShared)], specific, 3),
            OverviewPlots.DotPlot([.. Programs.Where(program => !program.IsShared)], specific, 5),
        ];
        string stability =
            run.Fits > 0
                ? $"the share of the {run.Fits} fits that found the program"
                : "the agreement, from 0 to 1, between two disjoint halves of the samples searched from scratch; it is 0 if either half alone misses the program, as can happen to a real one that is small or overlaps others";
        string scale =
            model.Manifest.Likelihood == Likelihood.Nb ? "log(1 + depth-corrected count)"
            : model.Manifest.Transform == ValueTransform.Log ? "log(1 + value)"
            : "the value";
        XElement programs = _tables.Programs().ToHtml();
        foreach ((XElement row, ProgramSummary program) in programs.Descendants("tbody").Elements().Zip(Programs))
        {
            row.SetAttributeValue(
                "data-genes",
                string.Join(
                    '|',
                    model
                        .Members[program.Name]
                        .SelectMany(member =>
                            (string[])[member.Symbol, member.Gene, Shared.Genes.GeneIds.Unversioned(member.Gene)]
                        )
                        .Distinct()
                )
            );
        }

        return
        [
            Tag("h2", "Programs"),
            Tag(
                "p",
                Tag(
                    "label",
                    "Find a gene's programs ",
                    new XElement(
                        "input",
                        new XAttribute("id", "search"),
                        new XAttribute("type", "search"),
                        new XAttribute("placeholder", "symbol or id")
                    )
                ),
                Tag("span.note", ("id", "found"))
            ),
            programs,
            Tag(
                "p.note",
                $"Click a heading to sort. The % columns give the share of each group's variance that the program explains. Stability is {stability}. A label is the best specific GO term, or else the top genes."
            ),
            Tag("h2", "Which genes each program holds"),
            OverviewPlots.HeatMap(model),
            Tag(
                "p.note",
                "The matrix W, with a framed block for the shared programs and one for each group's own. Hover over a cell for its gene."
            ),
            dotPlots.Any(plot => plot is not null)
                ? new object?[]
                {
                    Tag("h2", "What the programs do"),
                    dotPlots,
                    Tag(
                        "p.note",
                        "GO Biological Process terms with the highest fold enrichment: three per shared program and five per group's program, at an adjusted p under 0.05. Terms of over 10% of the programs are left out."
                    ),
                }
                : null,
            Tag("h2", "Program by program"),
            Tag(
                "p.note",
                $"Boxes span the quartiles, and whiskers the 5th to the 95th percentile. Each small plot shows {scale} against the factor, with the decoder's mean in red at average values of the other factors. "
                    + "↓ marks a gene that falls as the factor rises, and ∿ one that is not monotone."
            ),
            Programs.Select(
                (program, index) =>
                    new ProgramCard(model, program, run.Programs[index], run.GroupSizes).Build(
                        ReportTables.Anchor(index)
                    )
            ),
        ];
    }

    private object?[] Trust()
    {
        FitSummary fit = model.Manifest.Fit;
        return
        [
            Tag("h2", "Whether to trust it"),
            Programs.Count == 0 ? null : _tables.Checks().ToHtml(),
            Programs.Count == 0
                ? null
                : Tag(
                    "p.note",
                    "An anchor gene belongs to one program alone; the paper's identifiability theorem assumes two per program. A program that tracks library size or batch may still be biology."
                ),
            Tag("h3", "Training"),
            OverviewPlots.TrainingCurves(run.History, fit.HeldOutSamples > 0),
            Tag(
                "p",
                fit.HeldOutSamples > 0
                    ? $"Training moved the ELBO of {fit.HeldOutSamples:N0} held-out samples from {fit.InitialElbo:N1} to {fit.Elbo:N1}. The model explains {Phrase.Percent(fit.HeldOutExplained)} of their deviance, and {Phrase.Percent(fit.TrainingExplained)} in training samples."
                    : $"No samples were held out, so the {Phrase.Percent(fit.TrainingExplained)} of deviance explained is optimistic."
            ),
            Tag("h3", "What was read and dropped"),
            Tag("ul", run.Notices.Select(notice => Tag("li", notice))),
            Tag("h3", "How to repeat it"),
            Tag("pre", run.Command),
            Tag("details", Tag("summary", "Settings and inputs"), _tables.Settings().ToHtml()),
            Tag(
                "p.note",
                $"MSSVAE Platform {model.Manifest.ProductVersion}, after Moran and Krishnan (arXiv 2601.18128). Model SHA-256 {model.Hash}. Every table is also a TSV in the folder tables. "
                    + "Terms are from the Gene Ontology (release 2022-07-01, CC BY 4.0). This is research software and no medical device."
            ),
        ];
    }
}
