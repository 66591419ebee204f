namespace Mssvae.Training.Preprocessing;

/// <summary>Samples with their values, groups and batches, in memory and still sparse.</summary>
internal sealed record Cohort(IReadOnlyList<string> Genes, IReadOnlyList<string> Samples, IReadOnlyList<SampleValues> Rows, Labels Groups, Labels Batches)
{
    public int Count => Samples.Count;

    public Cohort WithSamples(IReadOnlyList<int> kept) =>
        this with { Samples = Samples.Pick(kept), Rows = Rows.Pick(kept), Groups = Groups.Pick(kept), Batches = Batches.Pick(kept) };

    /// <summary>At most so many samples, at even steps, so that the groups keep their shares.</summary>
    public Cohort Spread(int most) => Count <= most ? this : WithSamples([.. Enumerable.Range(0, most).Select(index => (int)((long)index * Count / most))]);

    public Cohort WithGenes(IReadOnlyList<int> kept)
    {
        int[] targets = [.. Enumerable.Repeat(-1, Genes.Count)];
        foreach ((int target, int gene) in kept.Index())
        {
            targets[gene] = target;
        }

        float[] scratch = new float[kept.Count];
        return this with { Genes = Genes.Pick(kept), Rows = [.. Rows.Select(row => row.Rearranged(targets, scratch))] };
    }

    /// <summary>The given samples as a dense tensor, samples by genes.</summary>
    public Tensor Dense(IReadOnlyList<int> samples)
    {
        Tensor dense = torch.empty(samples.Count, Genes.Count);
        Span<float> cells = dense.Floats();
        for (int row = 0; row < samples.Count; row++)
        {
            Rows[samples[row]].CopyTo(cells.Slice(row * Genes.Count, Genes.Count));
        }

        return dense;
    }

    /// <summary>All samples, a block at a time, so that the whole cohort is never dense.</summary>
    public IEnumerable<int[]> Blocks(int size = 256) => Enumerable.Range(0, Count).Chunk(size);
}
