using Microsoft.AspNetCore.Server.Kestrel.Core;
using Mssvae.Inference.Hosting;

namespace Mssvae.Inference.Tests;

/// <summary>Settings whose effect would take minutes, or a clock, to see on a connection.</summary>
public class ListenerTests
{
    private readonly KestrelServerOptions _kestrel = new();

    public ListenerTests() => Listeners.Configure(_kestrel, new ServerOptions { Models = "" });

    [Fact]
    public void Configure_SilentClient_IsPingedAndDroppedWithinMinutes()
    {
        var http2 = _kestrel.Limits.Http2;
        Assert.InRange(http2.KeepAlivePingDelay.TotalMinutes + http2.KeepAlivePingTimeout.TotalMinutes, 0, 5);
    }

    [Fact]
    public void Configure_Windows_HoldAWholeTranscriptome_AndNoWaitingCallStarvesAnother()
    {
        const int RequestBytes = 60_000 * (sizeof(float) + 20);
        var http2 = _kestrel.Limits.Http2;
        Assert.InRange(
            http2.InitialStreamWindowSize,
            RequestBytes,
            http2.InitialConnectionWindowSize / http2.MaxStreamsPerConnection
        );
    }
}
