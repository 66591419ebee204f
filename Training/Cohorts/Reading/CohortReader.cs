using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Genes;
using Mssvae.Shared.Samples;

namespace Mssvae.Training.Cohorts;

/// <summary>Joins one or more matrices on their genes, and labels their samples.</summary>
internal sealed class CohortReader(IReadOnlyList<ExpressionMatrix> matrices, InputRequest request, Notices notices)
{
    private const int RowsReadAhead = 256;
    private const int MatricesNamedInErrors = 3;

    /// <summary>Whether genes are matched by other names also where most have the same id.</summary>
    public bool JoinsFormerSymbols { get; init; } = true;

    /// <param name="commonGenes">Whether to keep only the genes that all have.</param>
    public Cohort Read(bool commonGenes)
    {
        Study[] studies = SeveralMatrices.Studies(matrices);
        if (studies[0].RepeatedSamples.Count > 0)
        {
            string repeated = Phrase.List(studies[0].RepeatedSamples);
            notices.Info($"Several matrices have {repeated}, so these samples are named MATRIX:SAMPLE.");
        }

        foreach (ExpressionMatrix matrix in matrices.Where(SeemsTransposed))
        {
            notices.Warn(
                $"{matrix.Path}: its samples, such as {Phrase.List(matrix.Samples.Take(3))}, have the names of genes. "
                    + "If they are genes, transpose the matrix."
            );
        }

        foreach (ExpressionMatrix matrix in matrices.Where(matrix => GeneIds.AreTranscripts(matrix.Genes)))
        {
            notices.Warn(
                $"{matrix.Path}: {GeneIds.TranscriptAdvice} Else one gene's transcripts can pass for a program."
            );
        }

        foreach (
            ExpressionMatrix matrix in matrices.Where(matrix =>
                GeneIds.AreProbes(matrix.Genes) && !request.Options.KeepsRows
            )
        )
        {
            notices.Info($"{matrix.Path}: {GeneIds.ProbeAdvice} Else one gene's probes can pass for a program.");
        }

        ExpressionMatrix[] alike = [matrices[0], .. matrices.Skip(1).Select(InIdsOfFirst)];
        GeneJoin join = new(alike, commonGenes, notices);

        SampleLabeller labeller = new(matrices, studies, request, notices);
        IEnumerable<SampleValues> joined = alike.SelectMany(join.Rows);
        joined = Threads.Count > 1 ? joined.Ahead(RowsReadAhead) : joined;
        int count = labeller.Samples.Length;
        StreamedRows rows = new(count, notices.Counting("Going through the samples", joined, count));
        Labels groups = labeller.Groups();
        Labels batches = labeller.Batches();
        Cohort cohort = new(join.Genes, labeller.Samples, rows, groups, batches)
        {
            OtherNames = OtherNames(alike, join.Genes),
            Platforms = Platforms.Of(
                alike.SelectMany((matrix, position) => matrix.Samples.Select(_ => position)),
                join.Unmeasured
            ),
            Subjects = labeller.Subjects(),
            Source = string.Join(", ", matrices.Take(MatricesNamedInErrors).Select(matrix => matrix.Path)),
        };
        return count <= StreamedRows.MostLoaded ? cohort.Loaded() : cohort;
    }

    // Each gene has those of the first matrix that has it.
    private static ILookup<string, string> OtherNames(ExpressionMatrix[] matrices, string[] genes)
    {
        HashSet<string> unnamed = [.. genes.Except(matrices[0].Genes)];
        IEnumerable<IGrouping<string, string>> later = matrices
            .Skip(1)
            .SelectMany(matrix => matrix.OtherNames)
            .Where(names => unnamed.Remove(names.Key));
        return matrices[0]
            .OtherNames.Concat(later)
            .SelectMany(names => names.Select(name => (names.Key, name)))
            .ToLookup(pair => pair.Key, pair => pair.name);
    }

    // Where the format or the user fixes the orientation, the reader does not question it.
    private static bool SeemsTransposed(ExpressionMatrix matrix) =>
        GeneIds.LookLikeGenes(matrix.Samples) && !GeneIds.LookLikeGenes(matrix.Genes);

    private ExpressionMatrix InIdsOfFirst(ExpressionMatrix matrix)
    {
        ExpressionMatrix first = matrices[0];
        if (matrix.Genes.SequenceEqual(first.Genes) || (!JoinsFormerSymbols && GeneJoin.HaveOneKindOfId(first, matrix)))
        {
            return matrix;
        }

        int[] targets = new GeneIndex(first.Genes, first.OtherNames).Align(matrix.Genes, matrix.OtherNames).Targets;
        int matched = targets.Where((target, gene) => target >= 0 && first.Genes[target] != matrix.Genes[gene]).Count();
        if (matched > 0)
        {
            notices.Info(
                $"{matrix.Path}: matched {Phrase.Count(matched, "gene")} to those of {first.Path} by other names."
            );
        }

        return matrix with
        {
            Genes = [.. matrix.Genes.Zip(targets, (own, target) => target < 0 ? own : first.Genes[target])],
        };
    }
}
