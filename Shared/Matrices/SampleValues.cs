using System.Runtime.CompilerServices;
using Mssvae.Shared.Genes;

namespace Mssvae.Shared.Matrices;

/// <summary>
/// One sample's values: for every gene when <see cref="Genes"/> is null, else for those genes, with zero for the rest.
/// NaN is a missing value.
/// </summary>
public readonly record struct SampleValues(int[]? Genes, float[] Values)
{
    public float this[int gene]
    {
        get
        {
            int entry = Genes is null ? gene : Array.BinarySearch(Genes, gene);
            return entry < 0 ? 0 : Values[entry];
        }
    }

    public int GeneAt(int entry) => Genes is null ? entry : Genes[entry];

    /// <summary>Copies a dense row into whichever form is smaller.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static SampleValues Compact(ReadOnlySpan<float> dense)
    {
        int stored = dense.Length - dense.Count(0f);
        if (2 * stored >= dense.Length)
        {
            return new SampleValues(null, dense.ToArray());
        }

        int[] genes = new int[stored];
        float[] values = new float[stored];
        int entry = 0;
        for (int gene = 0; gene < dense.Length; gene++)
        {
            if (dense[gene] != 0)
            {
                genes[entry] = gene;
                values[entry] = dense[gene];
                entry++;
            }
        }

        return new SampleValues(genes, values);
    }

    /// <summary>Takes over entries in any order, and sums those of one gene.</summary>
    public static SampleValues Sparse(int[] genes, float[] values)
    {
        if (IsStrictlyAscending(genes))
        {
            return new SampleValues(genes, values);
        }

        Array.Sort(genes, values);
        int last = 0;
        for (int entry = 1; entry < genes.Length; entry++)
        {
            bool repeatsGene = genes[entry] == genes[last];
            float earlier = repeatsGene ? values[last] : 0;
            if (!repeatsGene)
            {
                last++;
            }

            genes[last] = genes[entry];
            values[last] = values[entry] + earlier;
        }

        return new SampleValues(genes[..(last + 1)], values[..(last + 1)]);
    }

    /// <summary>For <see cref="Select"/>: each gene's position among those kept, or -1.</summary>
    public static int[] Targets(IReadOnlyList<int> kept, int genes)
    {
        int[] targets = [.. Enumerable.Repeat(-1, genes)];
        foreach ((int target, int gene) in kept.Index())
        {
            targets[gene] = target;
        }

        return targets;
    }

    public void CopyTo(Span<float> dense)
    {
        if (Genes is null)
        {
            Values.CopyTo(dense);
            return;
        }

        dense.Clear();
        for (int entry = 0; entry < Genes.Length; entry++)
        {
            dense[Genes[entry]] += Values[entry];
        }
    }

    /// <summary>
    /// Moves each gene to its target position. Genes with one target are summed, and a target of -1 drops the gene.
    /// </summary>
    public void AddTo(Span<float> dense, ReadOnlySpan<int> targets)
    {
        for (int entry = 0; entry < Values.Length; entry++)
        {
            int target = targets[GeneAt(entry)];
            if (target >= 0)
            {
                dense[target] += Values[entry];
            }
        }
    }

    /// <summary>Lays the sample out in a model's order of genes, with NaN for those that were not given.</summary>
    internal void Arrange(GeneAlignment alignment, Span<float> values)
    {
        if (alignment.IsIdentity)
        {
            CopyTo(values);
            return;
        }

        values.Clear();
        AddTo(values, alignment.Targets);
        foreach (int gene in alignment.Missing)
        {
            values[gene] = float.NaN;
        }
    }

    /// <summary>As <see cref="AddTo"/>, into a new sample, with work in proportion to the stored values.</summary>
    public SampleValues Select(ReadOnlySpan<int> targets, int width)
    {
        if (Genes is null)
        {
            float[] dense = new float[width];
            AddTo(dense, targets);
            return Compact(dense);
        }

        int count = 0;
        foreach (int gene in Genes)
        {
            count += targets[gene] >= 0 ? 1 : 0;
        }

        int[] genes = new int[count];
        float[] values = new float[count];
        int next = 0;
        for (int entry = 0; entry < Genes.Length; entry++)
        {
            int target = targets[Genes[entry]];
            if (target >= 0)
            {
                genes[next] = target;
                values[next] = Values[entry];
                next++;
            }
        }

        return Sparse(genes, values);
    }

    /// <summary>The total of the finite values.</summary>
    public double Sum()
    {
        double sum = 0;
        foreach (float value in Values)
        {
            sum += float.IsFinite(value) ? value : 0;
        }

        return sum;
    }

    public static bool IsStrictlyAscending(int[] genes)
    {
        for (int entry = 1; entry < genes.Length; entry++)
        {
            if (genes[entry - 1] >= genes[entry])
            {
                return false;
            }
        }

        return true;
    }
}
