namespace Mssvae.Training.Numerics;

internal static class Threads
{
    /// <summary>Holds our own loops to the thread count that libtorch was given.</summary>
    public static ParallelOptions Options => new() { MaxDegreeOfParallelism = Count };

    /// <summary>Runs work that calls libtorch side by side, with libtorch kept to the thread that calls it.</summary>
    public static void ForEachAlone(int count, Action<int> work)
    {
        try
        {
            Parallel.For(0, count, Options, position =>
            {
                torch.set_num_threads(1);
                work(position);
            });
        }
        finally
        {
            torch.set_num_threads(Count);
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
