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
    public void Configure_Windows_HoldARequestOfManyWholeTranscriptomes()
    {
        const int RequestBytes = 32 * 20_000 * sizeof(float);
        Assert.InRange(_kestrel.Limits.Http2.InitialStreamWindowSize, RequestBytes, int.MaxValue);
        Assert.InRange(_kestrel.Limits.Http2.InitialConnectionWindowSize, RequestBytes, int.MaxValue);
    }
}
