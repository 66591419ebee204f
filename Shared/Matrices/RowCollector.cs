using System.Runtime.InteropServices;

namespace Mssvae.Shared.Matrices;

/// <summary>
/// Takes a matrix's entries in any order, and gives them back by sample as often as asked. A large matrix waits in a
/// temporary file, in runs of neighbouring samples.
/// </summary>
/// <param name="mostHeld">The number of entries that may wait in memory.</param>
public sealed class RowCollector(int samples, int mostHeld = RowCollector.UsualMostHeld)
{
    private const int UsualMostHeld = 1 << 23;
    private const int SamplesPerRun = 1024;

    private readonly Run[] _runs = [.. Enumerable.Range(0, (samples / SamplesPerRun) + 1).Select(_ => new Run())];
    private readonly ScratchFile _file = new("12 bytes for each value of the matrix that is not zero");
    private int _held;

    /// <summary>A copy of some rows that needs their file no more.</summary>
    public static IEnumerable<SampleValues> Copy(IEnumerable<SampleValues> rows, int samples)
    {
        RowCollector collector = new(samples);
        foreach ((int sample, SampleValues row) in rows.Index())
        {
            for (int entry = 0; entry < row.Values.Length; entry++)
            {
                collector.Add(sample, row.GeneAt(entry), row.Values[entry]);
            }
        }

        return collector.Rows();
    }

    public void Add(int sample, int gene, float value)
    {
        if (value == 0)
        {
            return;
        }

        (_runs[sample / SamplesPerRun].Held ??= []).Add(new Entry(sample % SamplesPerRun, gene, value));
        if (++_held == mostHeld)
        {
            Spill();
        }
    }

    /// <summary>Entries of one gene in one sample are summed.</summary>
    public IEnumerable<SampleValues> Rows() => _runs.SelectMany(RowsOf).Take(samples);

    private void Spill()
    {
        foreach (Run run in _runs.Where(run => run.Held is not null))
        {
            run.Stored.Add((_file.Append<Entry>(CollectionsMarshal.AsSpan(run.Held)), run.Held!.Count));
            run.Held = null;
        }

        _held = 0;
    }

    private Entry[] Load(Run run)
    {
        Entry[] entries = GC.AllocateUninitializedArray<Entry>(
            run.Stored.Sum(piece => piece.Count) + (run.Held?.Count ?? 0)
        );
        Span<Entry> rest = entries;
        foreach ((long offset, int count) in run.Stored)
        {
            _file.Read(offset, rest[..count]);
            rest = rest[count..];
        }

        CollectionsMarshal.AsSpan(run.Held).CopyTo(rest);
        return entries;
    }

    private IEnumerable<SampleValues> RowsOf(Run run)
    {
        Entry[] entries = Load(run);
        int[] counts = new int[SamplesPerRun];
        foreach (Entry entry in entries)
        {
            counts[entry.Sample]++;
        }

        int[][] genes = [.. counts.Select(count => new int[count])];
        float[][] values = [.. counts.Select(count => new float[count])];
        Array.Clear(counts);
        foreach (Entry entry in entries)
        {
            int position = counts[entry.Sample]++;
            genes[entry.Sample][position] = entry.Gene;
            values[entry.Sample][position] = entry.Value;
        }

        return genes.Zip(values, SampleValues.Sparse);
    }

    /// <param name="Sample">Within its run.</param>
    private readonly record struct Entry(int Sample, int Gene, float Value);

    private sealed class Run
    {
        public List<Entry>? Held { get; set; }

        /// <summary>Its pieces in the file.</summary>
        public List<(long Offset, int Count)> Stored { get; } = [];
    }
}
