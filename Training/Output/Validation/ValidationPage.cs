using System.Xml.Linq;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Tables;
using Mssvae.Training.Findings;
using static Mssvae.Training.Output.Markup;

namespace Mssvae.Training.Output;

/// <summary>One page on whether a model holds in another cohort, and the same in a few lines for the console.</summary>
internal sealed class ValidationPage(StoredModel model, Validation found)
{
    private const int MostShiftsInWords = 3;

    private readonly Dictionary<string, string> _labels = model.Manifest.Programs.ToDictionary(
        program => program.Name,
        program => program.Label
    );

    /// <summary>What it writes.</summary>
    public static IEnumerable<string> Files =>
        ["programs.tsv", "associations.tsv", "calls.tsv", "shift.tsv", "verdict.tsv", ModelFiles.Report];

    public IEnumerable<string> InBrief() =>
        [OfPrograms(), OfAssociations(), .. found.Calls.Select(OfCall), .. OfShift(), .. Verdict()];

    public void Write(string folder, IEnumerable<string> notices)
    {
        ReportTable[] tables =
        [
            ValidationTables.Programs(found),
            ValidationTables.Associations(found),
            ValidationTables.Calls(found),
            ValidationTables.Shifts(found),
            ValidationTables.Verdict(found),
        ];
        foreach (ReportTable table in tables)
        {
            OutputFile.WriteTsv(Path.Combine(folder, $"{table.Name}.tsv"), table.Write, forSpreadsheets: true);
        }

        XElement page = Tag(
            "main",
            Tag("h1", "Does the model hold here?"),
            Note(
                $"{Phrase.Count(found.Samples, "sample")} of {Phrase.Count(found.Subjects, "subject")}, with {Phrase.Percent(found.Coverage)} of the model's genes. Model SHA-256 {model.Hash}."
            ),
            Tag(
                "section.card",
                Tag("h3", Verdict()[0]),
                Verdict()[1..].Select(line => Tag(line == found.CalibrationCommand ? "pre" : "p", line))
            ),
            Programs(tables[0]),
            Associations(),
            Calls(),
            Shifts(),
            Tag("h2", "Methods"),
            Tag("p", Methods()),
            Tag("h3", "What was read and left out"),
            Tag("ul", notices.Select(notice => Tag("li", notice))),
            Note("This is research software and no medical device.")
        );
        Page.Write(Path.Combine(folder, ModelFiles.Report), page);
    }

    private static string OfCall(CallTrial trial) =>
        $"{trial.Predictor.Column}, {trial.When}: {PredictorSection.Accuracy(trial.Found)}; it promised {(trial.Predictor.IsOfSurvival ? trial.Predictor.Promise.Accuracy.Plain() : trial.Predictor.Promise.Accuracy.InPercent())}. "
        + $"{PredictorSection.Details(trial.Predictor, trial.Found)} Holds: {trial.Holds.Spelling()}.";

    private string Named(string program) => $"{program} · {_labels[program]}";

    private string[] Verdict()
    {
        (Advice advice, string[] reasons) = found.Verdict();
        return
        [
            $"Verdict: {ValidationTables.Words(advice)}.",
            .. reasons,
            .. advice == Advice.CalibrateFirst ? [found.CalibrationCommand] : Array.Empty<string>(),
        ];
    }

    private string OfPrograms() =>
        $"Of {Phrase.Count(found.Programs.Count, "program")}, {found.Count(Presence.Yes)} hold here, {found.Count(Presence.No)} do not, and {found.Count(Presence.Unsure)} are unsure.";

    private string OfAssociations()
    {
        IEnumerable<string> reversed = found
            .Associations.Where(row => row.Result == Replicated.Reversed)
            .Select(row => $"{row.Program} with {row.Column}")
            .Distinct();
        return found.Associations.Count == 0
            ? "No association could be compared, as the two cohorts have no column in common."
            : $"Associations: {found.Count(Replicated.Replicated)} replicated, {found.Count(Replicated.Reversed)} reversed{(reversed.Any() ? $" ({string.Join(", ", reversed)})" : "")}, "
                + $"{found.Count(Replicated.NotReplicated)} not replicated, {found.Count(Replicated.TooSmall)} that this cohort is too small to judge, and {found.Count(Replicated.NewHere)} new here.";
    }

    private IEnumerable<string> OfShift()
    {
        yield return $"With no calibration, {Phrase.Percent(found.Doubted)} of the samples are flagged or refused.";
        foreach (LikeShift shift in found.Shifts.Take(MostShiftsInWords))
        {
            string among =
                shift.Among.Length > 0
                    ? $"{shift.Among} against {shift.Among}"
                    : "Against the whole first cohort, which may have had other patients";
            yield return $"{among}: the median program is shifted by {shift.Median:F2} deviations, and {shift.Largest.Program} by {shift.Largest.Shift.Value:F2}.";
        }
    }

    private XElement[] Programs(ReportTable table)
    {
        ForestRow Row(ProgramTrial trial) =>
            new(
                Named(trial.Program.Name),
                new Interval(trial.FirstStrength, trial.FirstStrength, trial.FirstStrength),
                trial.Strength,
                $"{trial.Holds.Spelling()} {trial.Reason}"
            );
        return
        [
            Tag("h2", "Does each program hold?"),
            Tag("p", OfPrograms()),
            Tag(
                "div.scroll",
                ForestPlot.Draw(
                    "Each program's strength in both cohorts",
                    "Strength: the program's variance, over that in the first cohort's surest group",
                    [.. found.Programs.Select(Row)]
                )
            ),
            Tag("details", Tag("summary", "The figures, and the members that did not follow"), table.ToHtml()),
        ];
    }

    private XElement[] Associations()
    {
        XElement Plot(IGrouping<string, Replication> column)
        {
            ForestRow Row(Replication row) =>
                new(
                    row.Level.Length > 0 ? $"{row.Level}: {Named(row.Program)}" : Named(row.Program),
                    row.First.Interval,
                    row.Here.Interval,
                    row.Result.Spelling().Replace('-', ' ')
                );
            return Tag(
                "section",
                Tag("h3", column.Key),
                Tag(
                    "div.scroll",
                    ForestPlot.Draw(
                        $"Associations with {column.Key}",
                        column.First().Measure,
                        [.. column.OrderBy(row => row.Result).Select(Row)]
                    )
                )
            );
        }

        return
        [
            Tag("h2", "Do its associations hold?"),
            Tag("p", OfAssociations()),
            .. found.Associations.Where(row => row.Result != Replicated.None).GroupBy(row => row.Column).Select(Plot),
        ];
    }

    private XElement[] Calls() =>
        [
            Tag("h2", "Do the calls hold?"),
            Tag("p", found.Calls.Count == 0 ? "No call or risk was tried." : PredictorSection.NoDiagnosis),
            .. found.Calls.Select(trial =>
                Tag("section.card", Tag("p", OfCall(trial)), PredictorSection.Figures(trial.Predictor, trial.Found))
            ),
        ];

    private XElement[] Shifts() =>
        [
            Tag("h2", "How far is this site shifted?"),
            .. OfShift().Select(line => Tag("p", line)),
            .. found
                .Shifts.Take(1)
                .Select(shift =>
                    Tag(
                        "div.scroll",
                        ForestPlot.Draw(
                            "Each program's shift",
                            $"Shift in deviations {shift.Among}",
                            [
                                .. shift.Programs.Select(each => new ForestRow(
                                    Named(each.Program),
                                    null,
                                    each.Shift.Interval,
                                    ""
                                )),
                            ]
                        )
                    )
                ),
        ];

    private string Methods() =>
        $"A model of {Phrase.Count(found.Programs.Count, "gene program")} on {model.Genes.Count:N0} genes, fitted to {model.Manifest.Fit.TrainingSamples + model.Manifest.Fit.HeldOutSamples:N0} samples, "
        + $"was tried without any change on {Phrase.Count(found.Samples, "sample")} of {Phrase.Count(found.Subjects, "subject")}, which had {Phrase.Percent(found.Coverage)} of its genes (MSSVAE Platform {ModelManifest.ThisProductVersion}). "
        + "A program was taken to hold if the variance that its strongest genes share, within groups and batches, was surely over a tenth of that in the first cohort, "
        + $"and exceeded that of random sets of as many genes from this cohort at p ≤ {found.ErrorRate}; {found.Count(Presence.Yes)} did. "
        + $"Each of {Phrase.Count(found.Associations.Count, "association")} was estimated in each cohort apart, with subjects as the units, and the cohorts were never pooled. "
        + $"One that the first cohort showed at a false discovery rate of {found.ErrorRate} within its column counted as replicated if a one-sided test passed that rate here ({found.Count(Replicated.Replicated)}). "
        + $"One that this cohort showed with the other sign counted as reversed, if the two effects surely differed ({found.Count(Replicated.Reversed)}). "
        + "Calls were tried as the model stood, and after a calibration that moved all samples alike to the first cohort's means for their labels. Intervals are of 95%.";
}
