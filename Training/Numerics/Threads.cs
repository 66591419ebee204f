namespace Mssvae.Training.Numerics;

internal static class Threads
{
    /// <summary>Holds our own loops to the thread count that libtorch was given.</summary>
    public static ParallelOptions Options => new() { MaxDegreeOfParallelism = Count };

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
