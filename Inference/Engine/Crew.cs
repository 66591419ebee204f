using System.Collections.Concurrent;

namespace Mssvae.Inference.Engine;

/// <summary>
/// Works through items on so many threads in all, and gives the results in order. The caller's thread is one of them,
/// and whichever takes an item also makes it, so reading, scoring and writing never use more between them.
/// </summary>
internal sealed class Crew<TItem, TResult>
{
    // How far the others may run ahead of a slow item, or of the caller.
    private const int WaitingPerThread = 8;

    private readonly IEnumerator<TItem> _items;
    private readonly Func<TItem, TResult> _work;
    private readonly Lock _reading = new();
    private readonly ConcurrentQueue<Task<TResult>> _results = new();
    private bool _isOver;

    private Crew(IEnumerator<TItem> items, Func<TItem, TResult> work) => (_items, _work) = (items, work);

    public static IEnumerable<TResult> Map(IEnumerable<TItem> items, Func<TItem, TResult> work, int threads)
    {
        using IEnumerator<TItem> source = items.GetEnumerator();
        using SemaphoreSlim room = new(WaitingPerThread * threads);
        using CancellationTokenSource abandoned = new();
        Crew<TItem, TResult> crew = new(source, work);
        Task[] helpers =
        [
            .. Enumerable
                .Range(1, threads - 1)
                .Select(_ =>
                    Task.Factory.StartNew(() => crew.Help(room, abandoned.Token), TaskCreationOptions.LongRunning)
                ),
        ];
        try
        {
            while (!Volatile.Read(ref crew._isOver) || !crew._results.IsEmpty)
            {
                bool isReady = crew._results.TryPeek(out Task<TResult>? next) && next.IsCompleted;
                if (!isReady && !Volatile.Read(ref crew._isOver) && room.Wait(0))
                {
                    crew.WorkOnNext();
                }
                else if (crew._results.TryDequeue(out next))
                {
                    yield return next.GetAwaiter().GetResult();
                    room.Release();
                }
            }
        }
        finally
        {
            // The source is closed only once nobody reads it.
            abandoned.Cancel();
            Array.ForEach(helpers, helper => Task.WaitAny(helper));
        }
    }

    private void Help(SemaphoreSlim room, CancellationToken abandoned)
    {
        while (!Volatile.Read(ref _isOver))
        {
            room.Wait(abandoned);
            WorkOnNext();
        }
    }

    // A failure takes its item's place in the order, so the caller meets it where a plain loop would.
    private void WorkOnNext()
    {
        Task<TResult> task;
        lock (_reading)
        {
            try
            {
                if (_isOver || !_items.MoveNext())
                {
                    Volatile.Write(ref _isOver, true);
                    return;
                }
            }
            catch (Exception failure)
            {
                _results.Enqueue(Task.FromException<TResult>(failure));
                Volatile.Write(ref _isOver, true);
                return;
            }

            TItem item = _items.Current;
            task = new Task<TResult>(() => _work(item));
            _results.Enqueue(task);
        }

        task.RunSynchronously();
    }
}
