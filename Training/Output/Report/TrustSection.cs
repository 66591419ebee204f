using System.Xml.Linq;
using static Mssvae.Training.Output.Markup;

namespace Mssvae.Training.Output;

/// <summary>The end of the page: the checks, the course of training, and how the model was made.</summary>
internal sealed class TrustSection(StoredModel model, RunRecord run, ReportTables tables)
{
    private FitSummary Fit => model.Manifest.Fit;

    public IEnumerable<XElement> Build() =>
        [
            Tag("h2", ("id", "checks"), "Whether to trust it"),
            .. Checks(),
            .. run.SharingReads.Count == 0 ? [] : SharedReads(),
            .. run.IsExtension ? [] : Training(),
            .. Notices(),
            .. Recipe(),
            Credits(),
        ];

    private XElement[] Checks()
    {
        if (model.Manifest.Programs.Count == 0)
        {
            return [];
        }

        XElement note = Note(
            "An anchor gene belongs to one program alone; the paper's identifiability theorem assumes two per "
                + "program. A program that tracks library size or batch may still be biology."
        );
        return [tables.Checks().ToHtml(), note];
    }

    private XElement[] SharedReads() =>
        [
            Tag("h3", "Sets that are no programs"),
            Note(
                "Each is one or two genes with their pseudogenes, close paralogues or overlapping genes. "
                    + "They agree in every sample because the aligner divides the same reads among them."
            ),
            tables.SharedReads().ToHtml(),
        ];

    private XElement[] Training() =>
        [
            Tag("h3", "Training"),
            OverviewPlots.TrainingCurves(run.History, hasHeldOut: Fit.HeldOutSamples > 0),
            Tag("p", TrainingOutcome()),
        ];

    private string TrainingOutcome()
    {
        string inTraining = Phrase.Percent(Fit.TrainingExplained);
        if (Fit.HeldOutSamples <= 0)
        {
            return $"No samples were held out, so the {inTraining} of deviance explained is optimistic.";
        }

        string meaning = run.IsOfFirstRelease
            ? ""
            : $" That is what the programs add to the means of groups and batches.{Trust.UseOfHeldOut(model.Manifest)}";
        string inHeldOut = Phrase.Percent(Fit.HeldOutExplained);
        return $"Training moved the ELBO of {Fit.HeldOutSamples:N0} held-out samples "
            + $"from {Fit.InitialElbo:N1} to {Fit.Elbo:N1}. "
            + $"The model explains {inHeldOut} of their deviance, and {inTraining} in training samples.{meaning}";
    }

    private XElement[] Notices() =>
        [Tag("h3", "What was read and dropped"), Tag("ul", run.Notices.Select(notice => Tag("li", notice)))];

    private XElement[] Recipe() =>
        [
            Tag("h3", "How to repeat it"),
            Tag("pre", run.Command),
            Tag("details", Tag("summary", "Settings and inputs"), tables.Settings().ToHtml()),
        ];

    private XElement Credits() =>
        Note(
            $"MSSVAE Platform {model.Manifest.ProductVersion}, after Moran and Krishnan (arXiv 2601.18128). "
                + $"Model SHA-256 {model.Hash}. The folder tables has the figures as TSV. "
                + "Terms are from the Gene Ontology (release 2022-07-01, CC BY 4.0). "
                + "This is research software and no medical device."
        );
}
