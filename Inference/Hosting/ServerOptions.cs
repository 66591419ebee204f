using System.Net;
using System.Net.Security;
using Mssvae.Inference.Service;

namespace Mssvae.Inference.Hosting;

internal sealed record ServerOptions
{
    public required string Models { get; init; }

    public IPAddress Address { get; init; } = IPAddress.Loopback;

    public int Port { get; init; } = 50051;

    /// <summary>Without TLS, HTTP/1.1 cannot share the gRPC port.</summary>
    public int? HttpPort { get; init; }

    public Reloaded<SslServerAuthenticationOptions>? Tls { get; init; }

    public Reloaded<ApiKeys>? ApiKeys { get; init; }

    public double ReloadSeconds { get; init; } = 2;

    public ServiceLimits Limits { get; init; } = ServiceLimits.Default;

    public bool IsLoopback => IPAddress.IsLoopback(Address);

    public bool AuthenticatesCallers => ApiKeys is not null || Tls?.Current.ClientCertificateRequired == true;
}
