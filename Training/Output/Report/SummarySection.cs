using System.Xml.Linq;
using static Mssvae.Training.Output.Markup;

namespace Mssvae.Training.Output;

/// <summary>The top of the page: the cohort, the fit in a few figures, and where each program is.</summary>
internal sealed class SummarySection(StoredModel model, RunRecord run)
{
    private IReadOnlyList<ProgramSummary> Programs => model.Manifest.Programs;

    public IEnumerable<XElement> Build()
    {
        yield return Tag("h1", "Gene programs");
        yield return CohortNote();
        if (run.IsExtension)
        {
            yield return Tag(
                "p.warning",
                "This is a calibration, and no validation. The programs, their stability and their cautions are the first cohort's, and the traits are tested in the new samples alone. To learn whether the model holds in them, run ",
                Tag("code", "mssvae-train validate"),
                "."
            );
        }

        yield return Facts();
        if (Programs.Count == 0)
        {
            yield return Tag("p.warning", Trust.NoProgram);
        }

        yield return new Headlines(model, run).Build();

        if (model.Presence.Count > 0)
        {
            yield return Tag("section", Presence());
        }
    }

    private static XElement Fact(string figure, string meaning) => Tag("div", Tag("b", figure), meaning);

    private XElement[] Presence() =>
        [
            Tag("h2", "Where each program is"),
            Note(
                "A bar is the program's variance in a group, over that in the group where it is surest, "
                    + "and the line is its 95% interval. Yes means surely over a tenth, and no surely under a fifth. "
                    + "A group is unsure where it has too few samples to tell."
            ),
            Tag("div.scroll", new PresenceFigure(model, Headings()).Draw()),
            .. model.Presence.SelectMany(rows => rows).All(row => row.Measured == 1) ? [] : Measured(),
        ];

    // An extension tests presence in its new groups alone.
    private string[] Headings()
    {
        IReadOnlyList<string> tested = run.IsExtension ? model.Manifest.Extensions[^1].Groups : model.Manifest.Groups;
        return
        [
            .. model.Manifest.Groups.Zip(run.GroupSizes, (group, size) =>
                $"{Phrase.Shorten(group, 18)} ({(tested.Contains(group) ? $"{size:N0}" : "earlier")})"
            ),
        ];
    }

    private XElement[] Measured() =>
        [
            Tag("h3", "How much of each program each group measured"),
            Note(
                "In percent of the members' effect sizes. Where too little was measured to tell, the answer above is "
                    + "n/a: the program may well be there."
            ),
            new ReportTables(model, run).Measured().ToHtml(),
        ];

    private XElement CohortNote()
    {
        ModelManifest manifest = model.Manifest;
        IEnumerable<string> groups = manifest
            .Groups.Zip(run.GroupSizes)
            .Where(group => group.Second > 0)
            .Select(group => $"{group.First} ({group.Second:N0})");
        string subjects = run.Traits?.Subjects is int count ? $" of {count:N0} subjects" : "";
        string removed =
            manifest.Covariates.Count == 0
                ? ""
                : $" Corrected for {string.Join(", ", manifest.Covariates.Select(covariate => covariate.Name))}.";
        string origin = run.Fits > 0 ? $" A consensus of the programs found by {run.Fits} fits." : "";
        if (run.IsExtension)
        {
            origin =
                $" They extend the model {manifest.Extensions[^1].Parent[..12]}, whose report has its own samples. "
                + "The old programs' stability and the deviance are those of that fit.";
        }

        return Note(
            $"{run.Samples:N0} samples{subjects} and {model.Genes.Count:N0} genes. "
                + $"{string.Join(", ", groups.DefaultIfEmpty("No group was given"))}.{removed}{origin}"
        );
    }

    private XElement Facts()
    {
        FitSummary fit = model.Manifest.Fit;
        ProgramSummary[] general = [.. Programs.Where((_, at) => !run.Programs[at].RestsOnFewSubjects)];
        int shared = general.Count(program => program.IsShared);
        string judgedOn = fit.HeldOutSamples > 0 ? "held-out" : "training";
        int stable = Programs.Count(program => program.Stability >= Trust.LeastStability);
        string baseline = run.IsOfFirstRelease ? ", group means included" : " beyond group means";
        return Tag(
            "div.facts",
            Fact($"{shared}", shared == 1 ? "shared program" : "shared programs"),
            Fact($"{general.Length - shared}", "of one group"),
            general.Length < Programs.Count
                ? Fact($"{Programs.Count - general.Length}", "of one or two subjects")
                : null,
            Fact($"{stable}", run.IsExtension ? "stable where they were found" : "stable"),
            Programs.Any(program => program.LabelGenes is not null)
                ? Fact($"{Programs.Count(program => program.LabelGenes is [_, ..])}", "with a known name")
                : Fact($"{model.Terms.Count}", "with an enriched GO term"),
            Fact(
                $"{100 * fit.HeldOutExplained:F0}%",
                $"of {judgedOn} deviance explained{baseline}{(run.IsExtension ? ", in the first cohort" : "")}"
            )
        );
    }
}
