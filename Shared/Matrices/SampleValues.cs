using System.Runtime.CompilerServices;

namespace Mssvae.Shared.Matrices;

/// <summary>One sample's values: for every gene when <see cref="Genes"/> is null, else for those genes, with zero for the rest. NaN is a missing value.</summary>
public readonly record struct SampleValues(int[]? Genes, float[] Values)
{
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
        for (int gene = 0, entry = 0; gene < dense.Length; gene++)
        {
            if (dense[gene] != 0)
            {
                (genes[entry], values[entry]) = (gene, dense[gene]);
                entry++;
            }
        }

        return new SampleValues(genes, values);
    }

    /// <summary>Takes over entries in any order, and sums those of one gene.</summary>
    public static SampleValues Sparse(int[] genes, float[] values)
    {
        int ordered = 1;
        while (ordered < genes.Length && genes[ordered - 1] < genes[ordered])
        {
            ordered++;
        }

        if (ordered >= genes.Length)
        {
            return new SampleValues(genes, values);
        }

        Array.Sort(genes, values);
        int last = 0;
        for (int entry = 1; entry < genes.Length; entry++)
        {
            bool same = genes[entry] == genes[last];
            float value = values[entry] + (same ? values[last] : 0);
            last += same ? 0 : 1;
            (genes[last], values[last]) = (genes[entry], value);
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

    /// <summary>Moves each gene to its target position. Genes with one target are summed, and a target of -1 drops the gene.</summary>
    public void AddTo(Span<float> dense, ReadOnlySpan<int> targets)
    {
        for (int entry = 0; entry < Values.Length; entry++)
        {
            if (targets[GeneAt(entry)] is int target and >= 0)
            {
                dense[target] += Values[entry];
            }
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

        (int[] genes, float[] values) = (new int[count], new float[count]);
        for (int entry = 0, next = 0; entry < Genes.Length; entry++)
        {
            if (targets[Genes[entry]] is int target and >= 0)
            {
                (genes[next], values[next]) = (target, Values[entry]);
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
}
