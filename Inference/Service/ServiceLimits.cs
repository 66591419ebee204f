namespace Mssvae.Inference.Service;

/// <param name="Samples">Per request.</param>
/// <param name="Queue">Unary calls that may wait for a thread.</param>
internal sealed record ServiceLimits(int MessageBytes, int Samples, int Queue, int Streams)
{
    public const int Megabyte = 1 << 20;

    /// <summary>The most that a call with no samples may send.</summary>
    public const int LookupBytes = 1 << 16;

    /// <summary>A reply of no more, as that for a patient or a few, waits for no room.</summary>
    public const int SmallReplyBytes = 1 << 19;

    public static ServiceLimits Default { get; } = new(64 * Megabyte, Samples: 1024, Queue: 128, Streams: 128);

    /// <summary>After so long with no request, a stream is closed.</summary>
    public TimeSpan IdleTime { get; init; } = TimeSpan.FromMinutes(10);

    /// <summary>For one message to arrive or to leave, while it holds memory that others wait for.</summary>
    public TimeSpan TransferTime => TimeSpan.FromMinutes(Math.Min(2, IdleTime.TotalMinutes));

    /// <summary>Of the requests that are being read or scored. Parsed, they take up to ten times as much.</summary>
    public long RequestBytes => 2L * MessageBytes;

    /// <summary>What the results of those may take, from the scorer's arrays to the reply's text.</summary>
    public long ReplyBytes => Math.Max(8L * MessageBytes, 512 * Megabyte);
}
