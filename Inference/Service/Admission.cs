using System.Threading.RateLimiting;
using Mssvae.Inference.Engine;

namespace Mssvae.Inference.Service;

/// <summary>
/// Lets one block of samples per thread compute, lets a bounded number wait, and turns the rest away at once.
/// </summary>
internal sealed class Admission(ServiceLimits limits, EngineOptions engine) : IDisposable
{
    private readonly ConcurrencyLimiter _threads = new(
        new() { PermitLimit = engine.Threads, QueueLimit = int.MaxValue }
    );
    private readonly ConcurrencyLimiter _calls = new(new() { PermitLimit = engine.Threads + limits.Queue });
    private readonly ConcurrencyLimiter _streams = new(new() { PermitLimit = limits.Streams });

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
    }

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
