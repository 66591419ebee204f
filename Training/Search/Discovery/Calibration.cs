using System.Runtime.CompilerServices;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Search;

/// <summary>
/// Sets the bars by running the search where there is nothing to find, with the same degrees of freedom.
/// </summary>
internal static class Calibration
{
    // The best results of a null fall off about exponentially, and so many of them give the rate to within a quarter.
    private const int TailSize = 20;

    /// <summary>
    /// The bars for a program, in all samples and in each group. Until <see cref="OwnBars"/> are known, the first
    /// stands in for those.
    /// </summary>
    public static Bars ProgramBars(Proposals proposals, double errorRate)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        BlockMatrix shuffled = WithGenesShuffled(proposals);
        double[] inGroups = GroupBars(proposals, group => proposals.GrowInGroup(shuffled, group), errorRate);
        double inAll = Bar(proposals.GrowInAll(shuffled).Select(core => core.Evidence), errorRate);
        inAll = Math.Max(inAll, LeastBar(errorRate));
        return new Bars(inAll, inGroups, Own: [.. inGroups.Select(_ => inAll)]);
    }

    /// <summary>
    /// Each group's, from random samples as many as its own. They keep all that real data has besides: weak programs,
    /// and odd samples. The programs go first, or the pieces of a group's own would turn up among them.
    /// </summary>
    /// <param name="inGroups">The groups' bars for a program.</param>
    public static double[] OwnBars(Proposals proposals, IReadOnlyList<double> inGroups, double errorRate)
    {
        int[] shuffled = ShuffledRows(proposals.Data);
        int[] RandomRows(int group) => [.. shuffled.Pick(proposals.Data.RowsOf(group)).Order()];
        double[] bars = GroupBars(proposals, group => proposals.GrowInRows(RandomRows(group)), errorRate);

        // Random samples of several platforms have fewer genes in common than a group has, and so fewer flukes.
        return proposals.Residual.Gaps is null ? bars : [.. bars.Zip(inGroups, Math.Max)];
    }

    /// <summary>
    /// The evidence that one whole search exceeds with the given chance, from the tail of its results. Above the
    /// last of the best k they are exponential with the mean `scale`, so k e^(−excess / scale) lie beyond any excess.
    /// </summary>
    public static double Bar(IEnumerable<double> results, double errorRate)
    {
        double[] best = [.. results.OrderDescending().Take(TailSize + 1)];
        if (best.Length < 2)
        {
            return best.Sum();
        }

        double scale = best[..^1].Average() - best[^1];
        return best[^1] + (scale * Math.Log((best.Length - 1) / errorRate));
    }

    // One search tells a group's level well, but not how far beyond it chance goes. All groups together tell that.
    private static double[] GroupBars(Proposals proposals, Func<int, List<GrownCore>> search, double errorRate)
    {
        double[] levels = [.. proposals.Data.GroupSizes.Select(_ => double.PositiveInfinity)];
        List<double> relative = [];
        foreach ((int group, List<GrownCore> cores) in proposals.SearchedGroups.Zip(proposals.InEachGroup(search)))
        {
            double[] falling = [.. cores.Select(core => core.Evidence)];
            levels[group] = LeastBar(errorRate) + falling.Take(TailSize).Average();
            relative.AddRange(falling.Select(result => result / levels[group]));
        }

        double multiple = Math.Max(1, Bar(relative, errorRate));
        return [.. levels.Select(level => level * multiple)];
    }

    // A Bayes factor that no search has picked exceeds this with that chance at most.
    private static double LeastBar(double errorRate) => -Math.Log(errorRate);

    // Each gene's values are shuffled within each group, which keeps its variance and its skew there. The same basis
    // then goes, so that pairs of one batch, say, mirror each other just as they do in the data.
    private static BlockMatrix WithGenesShuffled(Proposals proposals)
    {
        CenteredData data = proposals.Data;
        BlockMatrix shuffled = proposals.Residual.Copy();
        Labels? subjects = data.Cohort.Subjects;
        (int, int) Run(int row) => (data.Cohort.Groups.Codes[row], subjects?.Codes[row] ?? 0);
        shuffled.ChangeEachBlock(
            (block, rows) =>
                Shuffle(
                    block,
                    shuffled.Gaps?.Cells.Rows(rows),
                    [.. rows.CountBy(Run).Select(run => run.Value)],
                    Draws.Source(0, rows[0])
                )
        );
        if (subjects?.AreOfCells() == true)
        {
            // The judge counts their means as a few samples, and the search would count them as thousands.
            shuffled.Remove(Bases.UnitColumns(subjects.OneHot() * data.Weights));
        }
        else if (subjects is not null)
        {
            // A subject's samples keep their likeness, and a sign for each gene cuts what ties the genes together.
            Tensor signs = Draws.Signs(subjects.Levels.Count, data.Genes);
            shuffled.ForEachBlock((block, rows) => block.mul_(signs.Rows(subjects.Codes.Pick(rows)).to(block.device)));
        }

        shuffled.Remove(proposals.Basis);
        return shuffled;
    }

    // A subject's samples stay together.
    private static int[] ShuffledRows(CenteredData data)
    {
        int[] rows = [.. Enumerable.Range(0, data.Samples)];
        Draws.Source(0, 2).Shuffle(rows);
        return [.. rows.GroupBy(row => data.Cohort.Subjects?.Codes[row] ?? row).SelectMany(subject => subject)];
    }

    private static void Shuffle(Tensor block, Tensor? measured, int[] runs, Random random)
    {
        Tensor marked = measured is null ? block : block.masked_fill(measured == 0, double.NaN);
        Tensor byGene = marked.cpu().Transposed();
        float[] room = new float[runs.Max()];
        Span<float> rest = byGene.Floats();
        while (!rest.IsEmpty)
        {
            foreach (int length in runs)
            {
                ShuffleMeasured(rest[..length], room, random);
                rest = rest[length..];
            }
        }

        block.copy_(byGene.Transposed().Within(measured?.cpu()));
    }

    // The gaps stay where they are.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ShuffleMeasured(Span<float> values, Span<float> room, Random random)
    {
        int count = 0;
        foreach (float value in values)
        {
            room[count] = value;
            count += float.IsNaN(value) ? 0 : 1;
        }

        random.Shuffle(room[..count]);
        int next = 0;
        foreach (ref float value in values)
        {
            value = float.IsNaN(value) ? value : room[next++];
        }
    }
}
