using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Search;

/// <summary>
/// Sets the bars by running the search where there is nothing to find, with the same degrees of freedom.
/// </summary>
internal static class Calibration
{
    // The best results of a null fall off about exponentially, and so many of them give the rate to within a quarter.
    private const int TailSize = 20;

    public static double ProgramBar(Proposals proposals, double errorRate) =>
        Bar(WithGenesShuffled(proposals), errorRate);

    /// <summary>The programs go first, or the pieces of a group's own would turn up in the random groups.</summary>
    public static double OwnBar(Proposals proposals, double errorRate) => Bar(WithGroupsShuffled(proposals), errorRate);

    /// <summary>
    /// The evidence that one whole search exceeds with the given chance, from the tail of its results. Above the
    /// last of the best k they are exponential with the mean `scale`, so k e^(−excess / scale) lie beyond any excess.
    /// </summary>
    public static double Bar(IEnumerable<double> results, double errorRate)
    {
        // A Bayes factor that no search has picked exceeds this with that chance at most.
        double least = -Math.Log(errorRate);
        double[] best = [.. results.OrderDescending().Take(TailSize + 1)];
        if (best.Length < 2)
        {
            return least + best.Sum();
        }

        double scale = best[..^1].Average() - best[^1];
        return least + best[^1] + (scale * Math.Log((best.Length - 1) / errorRate));
    }

    // Each gene's values are shuffled within each group, which keeps its variance and its skew there. The same basis
    // then goes, so that pairs of one batch, say, mirror each other just as they do in the data.
    private static IEnumerable<double> WithGenesShuffled(Proposals proposals)
    {
        CenteredData data = proposals.Data;
        using DisposeScope scope = torch.NewDisposeScope();
        BlockMatrix shuffled = proposals.Residual.Copy();
        Labels? subjects = data.Cohort.Subjects;
        (int, int) Run(int row) => (data.Cohort.Groups.Codes[row], subjects?.Codes[row] ?? 0);
        shuffled.ForEachBlock(
            (block, rows) => Shuffle(block, [.. rows.CountBy(Run).Select(run => run.Value)], Draws.Source(0, rows[0]))
        );
        if (subjects is not null)
        {
            // A subject's samples keep their likeness, and a sign for each gene cuts what ties the genes together.
            Tensor signs = Draws.Signs(subjects.Levels.Count, data.Genes);
            shuffled.ForEachBlock((block, rows) => block.mul_(signs.Rows(subjects.Codes.Pick(rows)).to(block.device)));
        }

        shuffled.Remove(proposals.Basis);
        return proposals.GrowInAll(shuffled).Select(core => core.Evidence);
    }

    // Random groups of the same sizes keep all that real data has besides: weak programs, and odd samples.
    private static IEnumerable<double> WithGroupsShuffled(Proposals proposals)
    {
        CenteredData data = proposals.Data;
        int[] samples = [.. Enumerable.Range(0, data.Samples)];
        Draws.Source(0, 2).Shuffle(samples);
        if (data.Cohort.Subjects is { } subjects)
        {
            samples = [.. samples.GroupBy(row => subjects.Codes[row]).SelectMany(subject => subject)];
        }

        int[] RandomGroup(int group) => [.. samples.Pick(data.RowsOf(group)).Order()];
        return
        [
            .. proposals
                .SearchedGroups.SelectMany(group => proposals.GrowInRows(RandomGroup(group)))
                .Select(core => core.Evidence),
        ];
    }

    private static void Shuffle(Tensor block, int[] runs, Random random)
    {
        Tensor byGene = block.t().cpu().contiguous();

        Span<float> rest = byGene.Floats();
        for (int gene = 0; gene < byGene.shape[0]; gene++)
        {
            foreach (int length in runs)
            {
                random.Shuffle(rest[..length]);
                rest = rest[length..];
            }
        }

        block.copy_(byGene.t());
    }
}
