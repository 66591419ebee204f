using System.CommandLine;
using System.Net;
using Mssvae.Inference.Hosting;
using Mssvae.Inference.Service;
using Mssvae.Shared.CommandLine;

namespace Mssvae.Inference.Commands;

internal sealed class ServeCommand : CommandWithExamples
{
    private static readonly ServerOptions Defaults = new() { Models = "" };
    private readonly Argument<string> _models = Flags.Paths<string>(
        "MODEL",
        "A model folder, or a folder of them laid out as NAME/VERSION/."
    );
    private readonly Option<int?> _port = Flags.Number(
        "--port",
        0,
        65535,
        $"The gRPC port; 0 takes a free one. Default: {Defaults.Port}."
    );
    private readonly Option<int?> _httpPort = Flags.Number(
        "--http-port",
        0,
        65535,
        "A port for JSON, /metrics, /healthz and /readyz. Default: none."
    );
    private readonly Option<string> _host = Flags.Text(
        "--host",
        "ADDRESS",
        $"The IP address to listen on. Default: {Defaults.Address}."
    );
    private readonly Option<string> _certificate = Flags.Text(
        "--tls-cert",
        "FILE",
        "A PEM certificate, with its chain. Turns TLS on."
    );
    private readonly Option<string> _key = Flags.Text("--tls-key", "FILE", "Its PEM private key.");
    private readonly Option<string> _clientAuthority = Flags.Text(
        "--client-ca",
        "FILE",
        "Accept only clients with a certificate from these PEM authorities."
    );
    private readonly Option<string> _apiKeys = Flags.Text(
        "--api-keys-file",
        "FILE",
        "Require one of these keys: a line each, as KEY or NAME KEY."
    );
    private readonly Option<bool> _allowUnauthenticated = Flags.Switch(
        "--allow-unauthenticated",
        "Listen beyond loopback with neither API keys nor client certificates."
    );
    private readonly Option<int?> _maxMessage = Flags.Number(
        "--max-message-mb",
        1,
        1024,
        $"Default: {Defaults.Limits.MessageBytes / ServiceLimits.Megabyte}."
    );
    private readonly Option<int?> _maxSamples = Flags.Number(
        "--max-samples",
        1,
        1_000_000,
        $"Per request. Default: {Defaults.Limits.Samples}."
    );
    private readonly Option<int?> _maxQueue = Flags.Number(
        "--max-queue",
        0,
        100_000,
        $"Calls that may wait for a thread. Default: {Defaults.Limits.Queue}."
    );
    private readonly Option<int?> _maxStreams = Flags.Number(
        "--max-streams",
        1,
        100_000,
        $"Open streams. Default: {Defaults.Limits.Streams}."
    );
    private readonly Option<double?> _idle = Flags.Number(
        "--idle-seconds",
        0.1,
        1e6,
        $"Close a stream that sends nothing for so long. Default: {Defaults.Limits.IdleTime.TotalSeconds}."
    );
    private readonly Option<double?> _reload = Flags.Number(
        "--reload-seconds",
        0,
        86_400.0,
        $"How often to look for changed models, keys and certificates; 0 never does. Default: {Defaults.ReloadSeconds}."
    );
    private readonly EngineFlags _engine = new();

    public ServeCommand()
        : base(
            "serve",
            "Serve models over gRPC, and as JSON over HTTP.",
            "serve model --port 50051 --http-port 8080",
            "serve models --host 0.0.0.0 --tls-cert server.pem --tls-key server.key --api-keys-file keys.txt"
        )
    {
        Add(_models);
        AddOptions([
            _port,
            _httpPort,
            _host,
            _certificate,
            _key,
            _clientAuthority,
            _apiKeys,
            _allowUnauthenticated,
            _maxMessage,
            _maxSamples,
            _maxQueue,
            _maxStreams,
            _idle,
            _reload,
            .. _engine.All,
        ]);
    }

    protected override void Run(ParseResult arguments)
    {
        ServerOptions options = ResolveOptions(arguments);
        bool openToAnyone = !options.IsLoopback && !options.AuthenticatesCallers;
        if (openToAnyone && !arguments.GetValue(_allowUnauthenticated))
        {
            throw InputException.In(
                "--host",
                "anyone who can reach this address could use the service",
                "Add --api-keys-file or --client-ca, or else --allow-unauthenticated"
            );
        }

        ServerHost.Run(options, _engine.Resolve(arguments));
    }

    private static IPAddress ParseAddress(string? host)
    {
        if (host is null or "localhost")
        {
            return Defaults.Address;
        }

        if (!IPAddress.TryParse(host, out IPAddress? address))
        {
            throw InputException.In("--host", $"{Phrase.Quote(host)} is no IP address", "Give one such as 0.0.0.0");
        }

        return address;
    }

    private ServerOptions ResolveOptions(ParseResult arguments)
    {
        string? certificateFile = arguments.GetValue(_certificate);
        string? keyFile = arguments.GetValue(_key);
        string? clientAuthorityFile = arguments.GetValue(_clientAuthority);
        string? apiKeysFile = arguments.GetValue(_apiKeys);
        return new ServerOptions
        {
            Models = arguments.GetRequiredValue(_models),
            Address = ParseAddress(arguments.GetValue(_host)),
            Port = arguments.GetValue(_port) ?? Defaults.Port,
            HttpPort = arguments.GetValue(_httpPort),
            Tls = (certificateFile ?? keyFile ?? clientAuthorityFile) is null
                ? null
                : new([certificateFile, keyFile, clientAuthorityFile], () =>
                    Tls.Load(certificateFile, keyFile, clientAuthorityFile)
                ),
            ApiKeys = apiKeysFile is null ? null : new([apiKeysFile], () => ApiKeys.Load(apiKeysFile)),
            ReloadSeconds = arguments.GetValue(_reload) ?? Defaults.ReloadSeconds,
            Limits = ResolveLimits(arguments),
        };
    }

    private ServiceLimits ResolveLimits(ParseResult arguments)
    {
        int? messageBytes = arguments.GetValue(_maxMessage) * ServiceLimits.Megabyte;
        return new ServiceLimits(
            MessageBytes: messageBytes ?? Defaults.Limits.MessageBytes,
            Samples: arguments.GetValue(_maxSamples) ?? Defaults.Limits.Samples,
            Queue: arguments.GetValue(_maxQueue) ?? Defaults.Limits.Queue,
            Streams: arguments.GetValue(_maxStreams) ?? Defaults.Limits.Streams
        )
        {
            IdleTime = arguments.GetValue(_idle) is double seconds
                ? TimeSpan.FromSeconds(seconds)
                : Defaults.Limits.IdleTime,
        };
    }
}
