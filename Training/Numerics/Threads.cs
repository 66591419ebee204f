namespace Mssvae.Training.Numerics;

internal static class Threads
{
    [ThreadStatic]
    private static bool _isAlone;

    /// <summary>Holds our own loops to the thread count that libtorch was given.</summary>
    public static ParallelOptions Options => new() { MaxDegreeOfParallelism = _isAlone ? 1 : Count };

    /// <summary>How many pieces of work would now run at once.</summary>
    public static int Available => Math.Min(Options.MaxDegreeOfParallelism, Environment.ProcessorCount);

    /// <summary>Shares a range out, for a loop of our own that calls nothing in libtorch.</summary>
    /// <param name="work">Takes the first position of a share, and its length.</param>
    public static void InShares(int length, int perShare, Action<int, int> work)
    {
        void Run(int share) => work(share * perShare, Math.Min(perShare, length - (share * perShare)));

        int shares = (length + perShare - 1) / perShare;
        if (shares > 1 && !_isAlone)
        {
            Parallel.For(0, shares, Options, Run);
            return;
        }

        for (int share = 0; share < shares; share++)
        {
            Run(share);
        }
    }

    /// <summary>Runs work side by side, with libtorch and our own loops kept to the thread that calls them.</summary>
    public static void ForEachAlone(int count, Action<int> work)
    {
        void RunAlone(int position)
        {
            torch.set_num_threads(1);
            _isAlone = true;
            try
            {
                work(position);
            }
            finally
            {
                _isAlone = false;
            }
        }

        try
        {
            Parallel.For(0, count, Options, RunAlone);
        }
        finally
        {
            torch.set_num_threads(Count);
        }
    }

    /// <summary>The same, for work with results that hold no tensor. A device queues what the threads send it.</summary>
    public static TResult[] Map<T, TResult>(IReadOnlyList<T> items, Func<T, TResult> work)
    {
        TResult[] results = new TResult[items.Count];
        Each([.. Enumerable.Range(0, items.Count)], position => results[position] = work(items[position]));
        return results;
    }

    /// <summary>Likewise, for work that keeps no tensor of its own.</summary>
    public static void Each<T>(IReadOnlyList<T> items, Action<T> work)
    {
        void Run(int position)
        {
            using DisposeScope scope = torch.NewDisposeScope();
            work(items[position]);
        }

        if (items.Count > 1)
        {
            ForEachAlone(items.Count, Run);
        }
        else
        {
            Enumerable.Range(0, items.Count).ToList().ForEach(Run);
        }
    }

    /// <summary>Takes a stream of any length through some work on every thread, a block at a time, and keeps its order.</summary>
    public static IEnumerable<TResult> InBlocks<T, TResult>(IEnumerable<T> items, int size, Func<T[], TResult[]> work)
    {
        const int ItemsAtOnce = 1024;
        foreach (T[][] blocks in items.Chunk(size).Chunk(Math.Max(Count, ItemsAtOnce / size)))
        {
            TResult[][] results = new TResult[blocks.Length][];
            ForEachAlone(blocks.Length, block => results[block] = work(blocks[block]));
            foreach (TResult result in results.SelectMany(block => block))
            {
                yield return result;
            }
        }
    }

    public static int Count
    {
        get => field > 0 ? field : Environment.ProcessorCount;
        set
        {
            field = value;
            torch.set_num_threads(value);
        }
    }
}
