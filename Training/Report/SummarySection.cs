using System.Xml.Linq;
using static Mssvae.Training.Report.Markup;

namespace Mssvae.Training.Report;

/// <summary>The top of the page: the cohort, and the fit in four figures.</summary>
internal sealed class SummarySection(StoredModel model, RunRecord run)
{
    private IReadOnlyList<ProgramSummary> Programs => model.Manifest.Programs;

    public IEnumerable<XElement> Build()
    {
        yield return Tag("h1", "Gene programs");
        yield return CohortNote();
        yield return Facts();
        if (Programs.Count == 0)
        {
            yield return Tag(
                "p.warning",
                "No program was found: no set of genes varies together beyond what noise would give."
            );
        }
    }

    private static XElement Fact(string figure, string meaning) => Tag("div", Tag("b", figure), meaning);

    private XElement CohortNote()
    {
        IEnumerable<string> groups = model.Manifest.Groups.Zip(run.GroupSizes, (group, size) => $"{group} ({size:N0})");
        return Note(
            $"{run.GroupSizes.Sum():N0} samples and {model.Genes.Count:N0} genes. {string.Join(", ", groups)}."
        );
    }

    private XElement Facts()
    {
        FitSummary fit = model.Manifest.Fit;
        int shared = Programs.Count(program => program.IsShared);
        string judgedOn = fit.HeldOutSamples > 0 ? "held-out" : "training";
        return Tag(
            "div.facts",
            Fact($"{shared}", "shared programs"),
            Fact($"{Programs.Count - shared}", "programs of one group"),
            Fact($"{model.Terms.Count}", "with an enriched GO term"),
            Fact($"{100 * fit.HeldOutExplained:F0}%", $"of {judgedOn} deviance explained")
        );
    }
}
