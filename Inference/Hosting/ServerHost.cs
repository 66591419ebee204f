using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Mssvae.Inference.Engine;
using Mssvae.Inference.Service;
using Mssvae.Shared.CommandLine;
using OpenTelemetry.Metrics;

namespace Mssvae.Inference.Hosting;

/// <summary>Puts the service together. It reads no configuration file or variable, so nothing but its flags can open a port or an exporter.</summary>
internal static class ServerHost
{
    // Under the 30 seconds that Kubernetes allows by default.
    private static readonly TimeSpan DrainTime = TimeSpan.FromSeconds(25);

    public static void Run(ServerOptions options, EngineOptions engine)
    {
        // With every core scoring, spare threads still answer health checks and turn excess calls away at once.
        ThreadPool.SetMinThreads((2 * engine.Threads) + 4, 1);
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => Listen(kestrel, options));
        ConfigureLogging(builder.Logging);
        AddServices(builder.Services, options, engine);

        // The ports open only once the models are loaded and warm, so an answer at all means ready.
        using WebApplication app = builder.Build();
        ModelRegistry registry = app.Services.GetRequiredService<ModelRegistry>();
        registry.LoadFirst();
        app.UseRouting();
        app.UseMiddleware<CallGate>();
        app.MapGrpcService<InferenceEndpoint>();
        app.MapGrpcReflectionService();
        app.MapGrpcHealthChecksService().AllowAnonymous();
        app.MapGet("/healthz", () => "ok\n").AllowAnonymous();
        app.MapGet("/readyz", () =>
                app.Lifetime.ApplicationStopping.IsCancellationRequested
                    ? Results.StatusCode(503)
                    : Results.Text("ok\n")
            )
            .AllowAnonymous();
        app.MapPrometheusScrapingEndpoint();
        JsonEndpoints.Map(app);
        try
        {
            app.Start();
        }
        catch (Exception exception) when (exception is IOException or SocketException)
        {
            throw InputException.In(
                $"{options.Address}, port {options.Port}",
                $"cannot listen ({exception.Message.TrimEnd('.')})",
                "Choose another --port, --http-port or --host",
                exception
            );
        }

        ILogger log = app.Services.GetRequiredService<ILogger<ModelRegistry>>();
        (string grpc, string http, string device) = (
            app.Urls.First(),
            app.Urls.ElementAtOrDefault(1) ?? "no port",
            engine.Device.Spelling()
        );
        if (options is { ApiKeys: not null, Tls: null } && !IPAddress.IsLoopback(options.Address))
        {
            log.KeysInTheClear();
        }

        log.Listening(grpc, http, device);
        Task reloading =
            options.ReloadSeconds > 0
                ? registry.ReloadAsync(
                    TimeSpan.FromSeconds(Math.Max(0.05, options.ReloadSeconds)),
                    app.Lifetime.ApplicationStopping
                )
                : Task.CompletedTask;
        app.WaitForShutdown();
        reloading.Wait();
    }

    private static void AddServices(IServiceCollection services, ServerOptions options, EngineOptions engine)
    {
        services.Configure<HostOptions>(host => host.ShutdownTimeout = DrainTime);
        services.AddSingleton(options).AddSingleton(options.Limits).AddSingleton(engine).AddRouting();
        services.AddSingleton(provider => new ModelRegistry(
            options.Models,
            engine,
            provider.GetRequiredService<ILogger<ModelRegistry>>()
        ));
        services
            .AddSingleton<Admission>()
            .AddSingleton<InferenceCalls>()
            .AddSingleton<InferenceEndpoint>()
            .AddSingleton<ServiceMetrics>();
        services.AddGrpc(grpc => grpc.MaxReceiveMessageSize = options.Limits.MessageBytes);
        services.AddGrpcReflection();
        services
            .AddGrpcHealthChecks(health => health.Services.Map(V1.InferenceService.Descriptor.FullName, _ => true))
            .AddCheck("models", () => HealthCheckResult.Healthy());
        services
            .AddOpenTelemetry()
            .WithMetrics(metrics => metrics.AddMeter(ServiceMetrics.Name, "System.Runtime").AddPrometheusExporter());
    }

    private static void Listen(KestrelServerOptions kestrel, ServerOptions options)
    {
        // gRPC and the JSON endpoints enforce the message limit themselves; Kestrel's own would reach gRPC clients as UNKNOWN.
        kestrel.Limits.MaxRequestBodySize = null;
        kestrel.AddServerHeader = false;
        kestrel.Limits.MaxConcurrentConnections = 1024;

        // Room for a stream's next request to arrive while the last is being scored.
        kestrel.Limits.Http2.InitialStreamWindowSize = 4 << 20;
        kestrel.Limits.Http2.InitialConnectionWindowSize = 8 << 20;

        // A client that vanishes would otherwise keep its stream's place for ever.
        kestrel.Limits.Http2.KeepAlivePingDelay = TimeSpan.FromMinutes(1);
        foreach (
            (int? port, HttpProtocols protocols) in new[]
            {
                (options.Port, HttpProtocols.Http2),
                (options.HttpPort, HttpProtocols.Http1),
            }.Where(entry => entry.Item1 is not null)
        )
        {
            kestrel.Listen(options.Address, port!.Value, listen =>
            {
                listen.Protocols = protocols;
                if (options.Tls is { } tls)
                {
                    listen.UseHttps(
                        new TlsHandshakeCallbackOptions { OnConnection = _ => ValueTask.FromResult(Tls.Copy(tls)) }
                    );
                }
            });
        }
    }

    // The frameworks' own lines can quote a request or a refusal, and with it a sample's name, so only ours are written.
    private static void ConfigureLogging(ILoggingBuilder logging) =>
        logging
            .AddFilter((category, _) => category?.StartsWith("Mssvae.", StringComparison.Ordinal) == true)
            .AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace)
            .AddJsonConsole(json => (json.TimestampFormat, json.UseUtcTimestamp) = ("O", true));
}
