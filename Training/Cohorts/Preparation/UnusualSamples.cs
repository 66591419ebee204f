using System.Runtime.CompilerServices;

namespace Mssvae.Training.Cohorts;

/// <summary>
/// Finds the samples in which many genes are extreme at once, as they are in the carriers of a rare program. No set of
/// genes is tried, so the choice cannot make a set look like a program.
/// </summary>
internal sealed class UnusualSamples
{
    // A value is extreme in this share of the samples. A program with more carriers has enough of them in the draw.
    private const double ExtremeShare = 0.002;

    // Two standard deviations, on the scale of the residuals.
    private const float LeastExtreme = 1;

    // A gene that so many chosen samples are extreme in needs no more. Common programs would otherwise fill every
    // place.
    private const int SamplesPerGene = 40;

    private readonly Standardization _standardize;
    private readonly float[] _limits;
    private readonly float[] _residuals;

    public UnusualSamples(Cohort drawn, ValueKind kind)
    {
        _standardize = kind.FitStandardization(drawn);
        _limits = [.. drawn.Genes.Select(_ => LeastExtreme)];
        _residuals = new float[drawn.Genes.Count];
        RaiseLimits(drawn);
    }

    /// <summary>The most unusual first, with each kind of sample taken only so often.</summary>
    public List<int> In(Cohort all, int most)
    {
        Extreme[][] extremes = [.. all.Rows.Select(Extremes)];
        float[] totals = [.. extremes.Select(sample => sample.Sum(extreme => extreme.Excess))];
        int[] covered = new int[_limits.Length];
        List<int> chosen = [];
        foreach (int sample in Enumerable.Range(0, totals.Length).OrderByDescending(sample => totals[sample]))
        {
            if (chosen.Count == most || totals[sample] == 0)
            {
                break;
            }

            float novel = extremes[sample].Sum(extreme => covered[extreme.Gene] < SamplesPerGene ? extreme.Excess : 0);
            if (2 * novel > totals[sample])
            {
                chosen.Add(sample);
                Array.ForEach(extremes[sample], extreme => covered[extreme.Gene]++);
            }
        }

        return chosen;
    }

    // Each gene's limit rises to the lowest of its highest residuals.
    private void RaiseLimits(Cohort drawn)
    {
        int kept = (int)Math.Ceiling(ExtremeShare * drawn.Count);
        PriorityQueue<float, float>[] highest = [.. _limits.Select(_ => new PriorityQueue<float, float>())];
        foreach (Extreme extreme in drawn.Rows.SelectMany(Extremes))
        {
            float residual = _limits[extreme.Gene] + extreme.Excess;
            PriorityQueue<float, float> ofGene = highest[extreme.Gene];
            ofGene.Enqueue(residual, residual);
            if (ofGene.Count > kept)
            {
                _limits[extreme.Gene] = ofGene.Dequeue();
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Extreme[] Extremes(SampleValues row)
    {
        _standardize(row, _residuals);
        List<Extreme> extremes = [];
        for (int entry = 0; entry < row.Values.Length; entry++)
        {
            int gene = row.GeneAt(entry);
            float residual = _residuals[entry];
            if (residual > _limits[gene])
            {
                extremes.Add(new Extreme(gene, residual - _limits[gene]));
            }
        }

        return [.. extremes];
    }

    /// <param name="Excess">Of the residual over the gene's limit.</param>
    private readonly record struct Extreme(int Gene, float Excess);
}
