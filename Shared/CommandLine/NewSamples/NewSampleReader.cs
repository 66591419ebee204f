using Mssvae.Shared.Genes;
using Mssvae.Shared.Matrices;
using Mssvae.Shared.Models;
using Mssvae.Shared.Samples;
using Mssvae.Shared.Scoring;

namespace Mssvae.Shared.CommandLine;

/// <summary>Turns a file into samples for a model: matches its genes, looks for padding, and finds the labels.</summary>
internal sealed record NewSampleReader(SampleEngine Engine, InputRequest Request, Notices Notices)
{
    /// <summary>That of every sample, if the user named one.</summary>
    public string? Source { get; init; }

    public bool KeepsZeros { get; init; }

    /// <summary>Whether the samples may be of groups and batches that the model lacks, as those of another cohort are.</summary>
    public bool IsLenient { get; init; }

    /// <summary>All that can be said of the file is said at once. Its rows are read as the result is enumerated.</summary>
    /// <param name="study">Given where several matrices repeat their samples' names.</param>
    public IEnumerable<AlignedSample> Read(ExpressionMatrix matrix, Extras extras, Study? study = null)
    {
        StoredModel model = Engine.Model;
        ScoringNotices scoring = new(model, Notices);
        GeneAlignment alignment = Engine.Align(matrix.Genes, matrix.Path, matrix.OtherNames);
        scoring.DescribeAlignment(alignment);
        int[] padded = KeepsZeros ? [] : PaddedGenes.In(matrix.Rows, alignment, model, Engine.Scorer);
        scoring.DescribePadding(matrix.Genes.Pick(padded));
        alignment = model.Manifest.ScoresByLikelihood ? alignment.Without(padded) : alignment;

        LabelColumns labels = new(Request, matrix, model, Notices, study);
        GivenLabels? groups = IsLenient ? labels.KnownGroups() : labels.Groups();
        GivenLabels batches = IsLenient ? labels.KnownBatches(Source) : labels.Batches(Source);
        scoring.DescribePrograms(extras, matrix, groups?.Known);
        Dictionary<string, string?[]> covariates = labels.Covariates();
        SampleInput Sample(SampleValues values, int row) =>
            new(
                study?.Qualify(matrix.Samples[row]) ?? matrix.Samples[row],
                values,
                groups?.Known[row],
                batches.Known[row]
            )
            {
                Covariates =
                    covariates.Count == 0
                        ? null
                        : covariates.ToDictionary(column => column.Key, column => column.Value[row] ?? ""),
                UnknownGroup = groups?.Unknown[row],
                UnknownBatch = batches.Unknown[row],
                WasPadded = padded.Length > 0,
            };
        return AlignedSample.Of(alignment, matrix.Rows.Select(Sample));
    }
}
