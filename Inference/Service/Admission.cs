using System.Threading.RateLimiting;
using Mssvae.Inference.Engine;

namespace Mssvae.Inference.Service;

/// <summary>
/// Lets one block of samples per thread compute, lets a bounded number wait, and turns the rest away at once.
/// Those that wait take no memory until there is room for them.
/// </summary>
internal sealed class Admission(ServiceLimits limits, EngineOptions engine) : IDisposable
{
    private readonly ConcurrencyLimiter _threads = new(
        new() { PermitLimit = engine.Threads, QueueLimit = int.MaxValue }
    );
    private readonly ConcurrencyLimiter _calls = new(new() { PermitLimit = engine.Threads + limits.Queue });
    private readonly ConcurrencyLimiter _streams = new(new() { PermitLimit = limits.Streams });

    // A call takes from the first of these and then from the second, so no two can wait for each other.
    private readonly ConcurrencyLimiter _requests = Memory(limits.RequestBytes);
    private readonly ConcurrencyLimiter _replies = Memory(limits.ReplyBytes);

    /// <summary>The unary calls that are running or waiting.</summary>
    public long Calls => engine.Threads + limits.Queue - _calls.GetStatistics()!.CurrentAvailablePermits;

    public IDisposable AdmitCall() =>
        Admit(
            _calls,
            $"The queue of {limits.Queue} calls is full (--max-queue). Retry after a pause, or use a stream."
        );

    /// <summary>
    /// An admitted stream's requests wait their turn and are never turned away; that waiting is its back-pressure.
    /// </summary>
    public IDisposable AdmitStream() =>
        Admit(_streams, $"{limits.Streams} streams are open already (--max-streams). Retry after a pause.");

    public ValueTask<RateLimitLease> RoomForRequestAsync(long bytes, CancellationToken cancellation) =>
        _requests.AcquireAsync(Kilobytes(Math.Min(bytes, limits.RequestBytes)), cancellation);

    /// <summary>A reply that is larger than all the room is made alone.</summary>
    public ValueTask<RateLimitLease> RoomForReplyAsync(long bytes, CancellationToken cancellation) =>
        _replies.AcquireAsync(Kilobytes(Math.Min(bytes, limits.ReplyBytes)), cancellation);

    public async Task RunAsync(Action work, CancellationToken cancellation)
    {
        using RateLimitLease thread = await _threads.AcquireAsync(1, cancellation);
        work();
    }

    public void Dispose()
    {
        _threads.Dispose();
        _calls.Dispose();
        _streams.Dispose();
        _requests.Dispose();
        _replies.Dispose();
    }

    private static int Kilobytes(long bytes) => (int)((bytes + 1023) / 1024);

    private static ConcurrencyLimiter Memory(long bytes) =>
        new(new() { PermitLimit = Kilobytes(bytes), QueueLimit = int.MaxValue });

    private static RateLimitLease Admit(ConcurrencyLimiter limiter, string refusal)
    {
        RateLimitLease lease = limiter.AttemptAcquire();
        if (!lease.IsAcquired)
        {
            throw Faults.Exhausted(refusal);
        }

        return lease;
    }
}
