using System.Net.Security;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Mssvae.Inference.Service;

namespace Mssvae.Inference.Hosting;

/// <summary>Kestrel's ports, and the limits on their connections.</summary>
internal static class Listeners
{
    // For the calls that are being scored, and those that are being refused.
    private const int SpareCalls = 1024;

    public static void Configure(KestrelServerOptions kestrel, ServerOptions options)
    {
        kestrel.AddServerHeader = false;
        SetLimits(kestrel.Limits);

        // Beyond Kestrel's limit a client waits silently, so a channel must be able to reach ours, which answer.
        long admitted = (long)options.Limits.Streams + options.Limits.Queue;
        kestrel.Limits.Http2.MaxStreamsPerConnection = (int)Math.Min(int.MaxValue, admitted + SpareCalls);

        // The host reports its addresses in this order.
        kestrel.Listen(options.Address, options.Port, port => Speak(port, HttpProtocols.Http2, options.Tls));
        if (options.HttpPort is int httpPort)
        {
            kestrel.Listen(options.Address, httpPort, port => Speak(port, HttpProtocols.Http1, options.Tls));
        }
    }

    private static void SetLimits(KestrelServerLimits limits)
    {
        // The intake enforces the message limit. Kestrel's own would reach gRPC clients as
        // UNKNOWN.
        limits.MaxRequestBodySize = null;
        limits.MaxConcurrentConnections = 1024;

        // A call that waits for room holds this much: one transcriptome. Its connection has no limit, or those that wait
        // could use it up, and starve the one that has the room.
        limits.Http2.InitialStreamWindowSize = 3 * ServiceLimits.Megabyte / 2;
        limits.Http2.InitialConnectionWindowSize = int.MaxValue;

        // A sample with its genes then comes in one frame.
        limits.Http2.MaxFrameSize = ServiceLimits.Megabyte;

        // A client that vanishes would otherwise keep its stream's place for ever.
        limits.Http2.KeepAlivePingDelay = TimeSpan.FromMinutes(1);
    }

    private static void Speak(
        ListenOptions port,
        HttpProtocols protocols,
        Reloaded<SslServerAuthenticationOptions>? tls
    )
    {
        port.Protocols = protocols;
        if (tls is not null)
        {
            port.UseHttps(
                new TlsHandshakeCallbackOptions { OnConnection = _ => ValueTask.FromResult(Tls.Copy(tls.Current)) }
            );
        }
    }
}
