using System.Buffers;
using System.Buffers.Binary;
using System.IO.Pipelines;

namespace Mssvae.Inference.Service;

/// <summary>
/// Lets a request in only when there is memory for it. Until then it stays with its sender, held back by flow control.
/// It leaves the bytes unread, for the parser.
/// </summary>
internal sealed class Intake(Admission admission, ServiceLimits limits)
{
    // A flag for compression, and the length.
    private const int GrpcPrefix = 5;

    private const string Transfer = "a message's transfer";

    /// <summary>Waits until the next message of a gRPC call has arrived, or the call has no more.</summary>
    public async Task GrpcAsync(HttpContext context, int mostBytes)
    {
        byte[] prefix = new byte[GrpcPrefix];
        if (!await PeekAsync(context, GrpcPrefix, prefix, limits.IdleTime, "--idle-seconds"))
        {
            return;
        }

        long length = BinaryPrimitives.ReadUInt32BigEndian(prefix.AsSpan(1));
        RequireWithin(length, mostBytes);
        bool isCompressed = prefix[0] != 0;
        await HoldAsync(context, isCompressed ? mostBytes : length);
        await PeekAsync(context, GrpcPrefix + (int)length, prefix, limits.TransferTime, Transfer);
    }

    /// <summary>Waits until a whole body has arrived.</summary>
    public async Task JsonAsync(HttpContext context, int mostBytes)
    {
        // A body of unknown length takes all the room that it may need, once it proves not to be small.
        long length = context.Request.ContentLength
            ?? (
                await PeekAsync(context, ServiceLimits.LookupBytes + 1, [], limits.TransferTime, Transfer)
                    ? mostBytes
                    : 0
            );
        RequireWithin(length, mostBytes);
        await HoldAsync(context, length);
        if (await PeekAsync(context, mostBytes + 1, [], limits.TransferTime, Transfer))
        {
            RequireWithin(mostBytes + 1, mostBytes);
        }
    }

    private static void RequireWithin(long length, int mostBytes)
    {
        if (length > mostBytes)
        {
            throw Faults.Exhausted(
                mostBytes == ServiceLimits.LookupBytes
                    ? $"The request is larger than {mostBytes:N0} bytes, which only those with samples may be."
                    : "The request is larger than --max-message-mb allows. Send fewer samples at once."
            );
        }
    }

    // False if the body ends first.
    private static async Task<bool> PeekAsync(
        HttpContext context,
        int count,
        byte[] head,
        TimeSpan patience,
        string limit
    )
    {
        using CancellationTokenSource waiting = CancellationTokenSource.CreateLinkedTokenSource(context.RequestAborted);
        waiting.CancelAfter(patience);
        PipeReader body = context.Request.BodyReader;
        try
        {
            ReadOnlySequence<byte> arrived = (await body.ReadAtLeastAsync(count, waiting.Token)).Buffer;
            bool isThere = arrived.Length >= count;
            arrived.Slice(0, isThere ? head.Length : 0).CopyTo(head);

            // With its last byte unexamined, the next read returns at once.
            body.AdvanceTo(arrived.Start, isThere ? arrived.GetPosition(count - 1) : arrived.End);
            return isThere;
        }
        catch (OperationCanceledException) when (!context.RequestAborted.IsCancellationRequested)
        {
            throw Faults.TimedOut(patience, limit);
        }
    }

    // A lookup is too small to count, and must not wait behind the samples of others.
    private async Task HoldAsync(HttpContext context, long bytes)
    {
        if (bytes > ServiceLimits.LookupBytes)
        {
            CallRecord.Of(context).Hold(await admission.RoomForRequestAsync(bytes, context.RequestAborted));
        }
    }
}
