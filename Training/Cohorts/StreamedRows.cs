using System.Collections;

namespace Mssvae.Training.Cohorts;

/// <summary>The rows of a cohort that is too large to hold. Each enumeration reads its files anew.</summary>
internal sealed class StreamedRows(int count, IEnumerable<SampleValues> rows, RowFacts[]? facts = null)
    : IReadOnlyList<SampleValues>
{
    /// <summary>A cohort of no more samples is held in memory.</summary>
    public const int MostLoaded = 9_000;

    private RowFacts[]? _facts = facts;

    public int Count => count;

    /// <summary>The first use takes a pass, and a pick keeps them.</summary>
    public RowFacts[] Facts => _facts ??= [.. rows.Select(RowFacts.Of)];

    public SampleValues this[int index] => throw new NotSupportedException("Load the rows that are needed first.");

    /// <param name="kept">In rising order.</param>
    public StreamedRows Pick(IReadOnlyList<int> kept)
    {
        IEnumerable<SampleValues> Kept()
        {
            int next = 0;
            foreach ((int sample, SampleValues row) in rows.Index())
            {
                if (next < kept.Count && kept[next] == sample)
                {
                    next++;
                    yield return row;
                }
            }
        }

        return new StreamedRows(kept.Count, Kept(), _facts?.Pick(kept));
    }

    public IEnumerator<SampleValues> GetEnumerator() => rows.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
