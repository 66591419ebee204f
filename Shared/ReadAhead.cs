using System.Collections.Concurrent;

namespace Mssvae.Shared;

public static class ReadAhead
{
    private const int WaitingBlocks = 2;

    /// <summary>The same items, made on another thread while the caller works on the earlier ones.</summary>
    public static IEnumerable<T> Ahead<T>(this IEnumerable<T> items, int block)
    {
        using BlockingCollection<T[]> ready = new(WaitingBlocks);
        using CancellationTokenSource abandoned = new();
        Task producer = Task.Factory.StartNew(
            () => Produce(items.Chunk(block), ready, abandoned.Token),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
        try
        {
            foreach (T item in ready.GetConsumingEnumerable().SelectMany(chunk => chunk))
            {
                yield return item;
            }

            producer.GetAwaiter().GetResult();
        }
        finally
        {
            // The source is closed by the time that the caller goes on.
            abandoned.Cancel();
            Task.WaitAny(producer);
        }
    }

    private static void Produce<T>(IEnumerable<T[]> chunks, BlockingCollection<T[]> ready, CancellationToken abandoned)
    {
        try
        {
            foreach (T[] chunk in chunks)
            {
                ready.Add(chunk, abandoned);
            }
        }
        finally
        {
            ready.CompleteAdding();
        }
    }
}
