using System.Numerics.Tensors;
using Mssvae.Shared.Genes;

namespace Mssvae.Shared.Matrices;

/// <summary>
/// What every command does to a matrix once it is read: its rows become genes, and a few stray negative values become zero.
/// </summary>
internal sealed class Tidying(ReadOptions options, Notices notices)
{
    // The kind of values shows in the first samples.
    private const int JudgedSamples = 50;

    private readonly RowNames _names = new(options, notices);

    public ExpressionMatrix Of(ExpressionMatrix matrix) =>
        WithOneRowForEachGene(options.KeepsNegatives ? matrix : WithoutStrayNegatives(matrix));

    // Batch correction leaves some zeros of skewed amounts just below zero. Ratios and z-scores have as much below as above,
    // and whole counts with a negative one are a fault. A file that is read in blocks would need one more pass.
    private ExpressionMatrix WithoutStrayNegatives(ExpressionMatrix matrix)
    {
        const double MostNegativeMass = 0.01;
        if (matrix.Rows is not IReadOnlyCollection<SampleValues> rows)
        {
            return matrix;
        }

        float[] negatives =
        [
            .. rows.Where(row => row.Values.Length > 0 && TensorPrimitives.MinNumber<float>(row.Values) < 0)
                .SelectMany(row => row.Values.Where(value => value < 0)),
        ];
        if (negatives.Length == 0 || !negatives.All(float.IsFinite))
        {
            return matrix;
        }

        ValueProfile profile = new(rows.Take(JudgedSamples));
        if (
            profile.IsInRangeOfLogs
            || negatives.All(float.IsInteger)
            || -negatives.Sum() > MostNegativeMass * rows.Sum(row => row.Sum())
        )
        {
            return matrix;
        }

        notices.Warn(
            $"{matrix.Path}: {Phrase.Count(negatives.Length, "negative value")} among amounts, down to {negatives.Min():G3}, count as zero. Batch correction leaves such."
        );
        return matrix with
        {
            Rows = rows.Select(row =>
                    row with
                    {
                        Values = Array.ConvertAll(row.Values, value => value < 0 ? 0 : value),
                    }
                )
                .ToArray(),
        };
    }

    private ExpressionMatrix WithOneRowForEachGene(ExpressionMatrix matrix)
    {
        ILookup<string, string> names = matrix.OtherNames.WithNumbersMarked(matrix.Genes);
        string[] ofRows = _names.Genes(matrix);
        string[] genes = [.. ofRows.Distinct()];
        string[] apart = RowNames.Numbered(matrix.Genes);
        if (genes.SequenceEqual(matrix.Genes))
        {
            return matrix with { OtherNames = names };
        }

        // A model that was fitted to the rows themselves knows more of those.
        if (options.KeepsRows || options.CountGenes?.Invoke(apart) > options.CountGenes?.Invoke(genes))
        {
            return matrix with
            {
                Genes = apart,
                OtherNames = Joined(apart, row => [ofRows[row], .. names[matrix.Genes[row]]]).WithNumbersMarked(apart),
            };
        }

        // A probe's number would pass for an Entrez id.
        bool areNumbers = GeneIds.AreMereNumbers(matrix.Genes);
        IEnumerable<string> NamesOf(int row) =>
            areNumbers && ofRows[row] != matrix.Genes[row]
                ? matrix.OtherNames[matrix.Genes[row]]
                : names[matrix.Genes[row]].Append(matrix.Genes[row]);
        return matrix with
        {
            Genes = genes,
            OtherNames = Joined(ofRows, NamesOf),
            Rows = genes.Length < ofRows.Length ? Merged(matrix, ofRows, genes) : matrix.Rows,
        };
    }

    private static ILookup<string, string> Joined(string[] genes, Func<int, IEnumerable<string>> namesOfRow) =>
        genes
            .SelectMany((gene, row) => namesOfRow(row).Where(name => name != gene).Select(name => (gene, name)))
            .Distinct()
            .ToLookup(pair => pair.gene, pair => pair.name);

    private IEnumerable<SampleValues> Merged(ExpressionMatrix matrix, string[] ofRows, string[] genes)
    {
        Dictionary<string, int> positions = genes.Positions();
        int[] targets = [.. ofRows.Select(gene => positions[gene])];
        ValueProfile profile = new(matrix.Rows.Take(JudgedSamples));
        ValueScale scale = profile.Judge().Scale;
        double? logBase = scale == ValueScale.LoggedCounts ? profile.LogBase : null;

        // Reads are divided among a gene's rows, whereas each of its probes measures all of it.
        // Mere numbers may be the ids of either, so the values decide.
        bool areReads =
            scale is not (ValueScale.Continuous or ValueScale.Normalized) && GeneIds.AreMereNumbers(matrix.Genes);
        bool areAveraged = scale == ValueScale.Continuous || (GeneIds.AreProbes(matrix.Genes) && !areReads);
        notices.Info(
            $"{matrix.Path}: {ofRows.Length:N0} rows became {Phrase.Count(genes.Length, "gene")}, as those of {Phrase.List(ofRows.Repeated())} were "
                + $"{(areAveraged ? "averaged" : "summed")}. --keep-rows keeps them apart."
        );
        return matrix.Rows.Select(row =>
            areAveraged ? Averaged(row, targets, genes.Length) : Summed(row, targets, genes.Length, logBase)
        );
    }

    private static SampleValues Summed(SampleValues row, int[] targets, int genes, double? logBase)
    {
        if (logBase is not double logs)
        {
            return row.Select(targets, genes);
        }

        float[] counts = [.. row.Values];
        LoggedCounts.Undo(counts, logs);
        SampleValues sums = (row with { Values = counts }).Select(targets, genes);
        return sums with { Values = Array.ConvertAll(sums.Values, sum => (float)Math.Log(1 + sum, logs)) };
    }

    // Over the rows that were measured.
    private static SampleValues Averaged(SampleValues row, int[] targets, int genes)
    {
        (float[] values, float[] sums, float[] counts) = (
            new float[targets.Length],
            new float[genes],
            new float[genes]
        );
        row.CopyTo(values);
        for (int at = 0; at < values.Length; at++)
        {
            if (!float.IsNaN(values[at]))
            {
                sums[targets[at]] += values[at];
                counts[targets[at]]++;
            }
        }

        TensorPrimitives.Divide(sums, counts, sums);
        return SampleValues.Compact(sums);
    }
}
