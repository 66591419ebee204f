namespace Mssvae.Shared.Matrices;

/// <summary>One sample's values: for every gene when <see cref="Genes"/> is null, else for those genes, with zero for the rest. NaN is a missing value.</summary>
public readonly record struct SampleValues(int[]? Genes, float[] Values)
{
    public int GeneAt(int entry) => Genes is null ? entry : Genes[entry];

    /// <summary>Copies a dense row into whichever form is smaller.</summary>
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

    /// <summary>As <see cref="AddTo"/>, into a new sample; the scratch row has one place per target.</summary>
    public SampleValues Rearranged(ReadOnlySpan<int> targets, Span<float> scratch)
    {
        scratch.Clear();
        AddTo(scratch, targets);
        return Compact(scratch);
    }

    /// <summary>The total, without the missing values.</summary>
    public double Sum()
    {
        double sum = 0;
        foreach (float value in Values)
        {
            sum += float.IsNaN(value) ? 0 : value;
        }

        return sum;
    }
}
