using System.Numerics.Tensors;
using Mssvae.Shared.Genes;
using Mssvae.Shared.Matrices;
using Mssvae.Shared.Models;
using Mssvae.Shared.Scoring;

namespace Mssvae.Shared.CommandLine;

/// <summary>What the file commands tell the user about the model, the genes and the samples.</summary>
internal sealed class ScoringNotices(StoredModel model, Notices notices)
{
    private const int RefusalsShown = 5;
    private const int FewestForFile = 10;
    private const double ShareForFile = 0.9;

    /// <summary>Known once the results have been gone through.</summary>
    public int Refused { get; private set; }

    public void DescribeAlignment(GeneAlignment alignment)
    {
        if (alignment.Translated > 0)
        {
            string genes = Phrase.Count(alignment.Translated, "gene");
            notices.Info(
                $"Matched {genes} by translating between human Ensembl ids and symbols, Entrez ids or former symbols."
            );
        }

        if (alignment.Ambiguous.Length > 0)
        {
            string ids = Phrase.Count(alignment.Ambiguous.Length, "repeated or ambiguous gene id");
            notices.Warn($"did not use {ids}: {Phrase.List(alignment.Ambiguous)}.");
        }

        if (alignment.Missing.Length > 0)
        {
            string treatment = model.Manifest.ScoresByLikelihood ? "scoring without" : "imputing";
            notices.Warn(
                $"{treatment} {alignment.Missing.Length:N0} of the model's {model.Genes.Count:N0} genes, "
                    + $"which the file lacks: {Phrase.List(model.Genes.Pick(alignment.Missing))}."
            );
        }
    }

    public void DescribePadding(string[] genes)
    {
        if (genes.Length > 0)
        {
            string treatment = model.Manifest.ScoresByLikelihood
                ? "They count as not measured; --keep-zeros keeps them"
                : "If they were not measured, leave their rows out";
            notices.Warn($"{PaddedGenes.Describe(genes)}. {treatment}.");
        }
    }

    /// <param name="groups">Null unless some were given.</param>
    public void DescribePrograms(Extras extras, ExpressionMatrix matrix, string?[]? groups)
    {
        ModelManifest manifest = model.Manifest;
        bool usesAllPrograms = extras.AllPrograms || (extras.Expected && manifest.ScoresByLikelihood);
        string[] ungrouped = matrix.Samples.Pick((groups ?? []).IndicesWhere(group => group is null));
        if (ungrouped.Length > 0 && !usesAllPrograms)
        {
            notices.Warn($"samples with no group get the shared factors alone: {Phrase.List(ungrouped)}.");
        }

        if (extras.AllPrograms && !manifest.ScoresByLikelihood)
        {
            notices.Warn(
                $"a model of format {manifest.FormatVersion} was not trained to score a program outside its "
                    + "group, so those scores are rough. Fit it again for exact ones."
            );
        }
    }

    /// <summary>Passes the results through, and sums them up after the last.</summary>
    /// <param name="needsOne">Whether it is an error that every sample is refused.</param>
    public IEnumerable<SampleResult> Summarizing(
        IEnumerable<SampleResult> results,
        ExpressionMatrix matrix,
        bool needsOne = true
    )
    {
        List<string> refusals = [];
        FileShift shift = new(model.Manifest);
        int samples = 0;
        SortedSet<int> unmeasured = [];
        float[] bestCoverage = new float[model.Manifest.Programs.Count];
        List<(string Sample, Doubt Doubt)> flags = [];
        foreach (SampleResult result in results)
        {
            if (result.Refusal is not null)
            {
                refusals.Add(result.Refusal);
            }

            if (result.Scores is { } scores)
            {
                shift.Add(scores);
                unmeasured.UnionWith(Enumerable.Range(0, scores.Means.Length).Where(scores.IsUnmeasured));
                TensorPrimitives.MaxNumber(bestCoverage, scores.Quality.ProgramCoverage, bestCoverage);
            }

            samples++;
            flags.AddRange(result.Doubts.Select(doubt => (result.Name, doubt)));
            yield return result;
        }

        // Throwing while the writer still enumerates keeps a file with no result in it from appearing.
        Refused = refusals.Count;
        if (needsOne && refusals.Count == samples)
        {
            throw EverySampleRefused(matrix, refusals[0]);
        }

        if (shift.Warning() is string warning)
        {
            notices.Warn(warning);
        }

        if (unmeasured.Count > 0)
        {
            string programs = Phrase.List(model.Manifest.Programs.Pick(unmeasured).Select(program => program.Name));
            notices.Warn(
                $"a score is left empty where none of its program's genes was measured. Unmeasured: {programs}."
            );
        }

        int[] thin = [.. bestCoverage.IndicesWhere(coverage => coverage is > 0 and < 0.5f).Except(unmeasured)];
        if (thin.Length > 0)
        {
            notices.Warn(
                $"the file has under half the genes of {Phrase.List(model.Manifest.Programs.Pick(thin).Select(program => program.Name))}, so read those scores with their sd (--details)."
            );
        }

        Summarize(samples, refusals, flags);
    }

    private static InputException EverySampleRefused(ExpressionMatrix matrix, string firstRefusal)
    {
        string message = $"{matrix.Path}: every sample was refused. {firstRefusal}";
        if (matrix.OtherLayers.Count > 0)
        {
            message += $" The file also has {Phrase.List(matrix.OtherLayers)} (--layer).";
        }

        return new InputException(message);
    }

    private void Summarize(int samples, List<string> refusals, List<(string Sample, Doubt Doubt)> flags)
    {
        foreach (string refusal in refusals.Take(RefusalsShown))
        {
            notices.Warn($"refused. {refusal}");
        }

        foreach (IGrouping<Doubt, string> flagged in flags.GroupBy(flag => flag.Doubt, flag => flag.Sample))
        {
            string count = Phrase.Count(flagged.Count(), "sample");
            bool isOfFile = samples >= FewestForFile && flagged.Count() >= ShareForFile * samples;
            string cause =
                isOfFile && flagged.Key == Doubt.Outlier
                    ? " That is nearly all, so look at the file as a whole: `mssvae-train validate` says whether it needs a calibration."
                    : "";
            notices.Warn($"{count} flagged {flagged.Key.Spelling()}: {Phrase.List(flagged)}.{cause}");
        }

        if (flags.Any(flag => flag.Doubt is Doubt.MissingBatch or Doubt.AmbiguousSource))
        {
            notices.Warn(
                "where a sample's source is not known, its scores may be shifted. Name it in a column (--batch), or for "
                    + $"the whole file with --source. The model has {Phrase.List(model.Sources.Names)}."
            );
        }

        if (2 * flags.Count(flag => flag.Doubt == Doubt.OtherScale) > samples)
        {
            notices.Warn($"most samples are on another scale than the model's. {SourceChooser.OtherPlatform}");
        }

        notices.Info($"Scored {Phrase.Count(samples - refusals.Count, "sample")} and refused {refusals.Count:N0}.");
    }
}
