using System.Net.Sockets;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Logging.Console;
using Mssvae.Inference.Engine;
using Mssvae.Inference.Service;
using Mssvae.Shared.CommandLine;
using OpenTelemetry.Metrics;

namespace Mssvae.Inference.Hosting;

/// <summary>
/// Puts the service together. It reads no configuration file or variable, so nothing but its flags can open a port or
/// an exporter.
/// </summary>
internal static class ServerHost
{
    private const double LeastReloadSeconds = 0.05;

    // Sources times programs, over all versions. The exporter's own limit is a tenth of this.
    private const int MostShifts = 20_000;

    // Under the 30 seconds that Kubernetes allows by default.
    private static readonly TimeSpan DrainTime = TimeSpan.FromSeconds(25);

    public static void Run(ServerOptions options, EngineOptions engine)
    {
        // With every core scoring, spare threads still answer health checks and turn excess calls away at once.
        ThreadPool.SetMinThreads(workerThreads: (2 * engine.Threads) + 4, completionPortThreads: 1);
        using WebApplication app = Build(options, engine);

        // The ports open only once the models are loaded and warm, so an answer at all means ready.
        ModelRegistry registry = app.Services.GetRequiredService<ModelRegistry>();
        registry.LoadFirst();
        MapEndpoints(app);
        OpenPorts(app, options);
        LogReady(app, options, engine);

        ILogger log = app.Services.GetRequiredService<ILogger<ModelRegistry>>();
        Action[] reloads = [registry.Reload, () => options.ApiKeys?.Refresh(log), () => options.Tls?.Refresh(log)];
        Task[] polls =
        [
            .. reloads.Select(reload => PollAsync(reload, options.ReloadSeconds, app.Lifetime.ApplicationStopping)),
        ];
        app.WaitForShutdown();
        Task.WaitAll(polls);
    }

    private static WebApplication Build(ServerOptions options, EngineOptions engine)
    {
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => Listeners.Configure(kestrel, options));
        ConfigureLogging(builder.Logging);
        AddOwnServices(builder.Services, options, engine);
        AddFrameworks(builder.Services, options.Limits);
        return builder.Build();
    }

    private static void ConfigureLogging(ILoggingBuilder logging)
    {
        // The frameworks' own lines can quote a request or a refusal, and with it a sample's name, so only ours are
        // written.
        logging.AddFilter((category, _) => category?.StartsWith("Mssvae.", StringComparison.Ordinal) == true);
        logging.AddJsonConsole(json =>
        {
            json.TimestampFormat = "O";
            json.UseUtcTimestamp = true;
        });
        logging.ClearProviders();
        logging.Services.AddSingleton<ILoggerProvider>(services => new DirectLog(
            services.GetServices<ConsoleFormatter>().First(formatter => formatter.Name == ConsoleFormatterNames.Json)
        ));
    }

    private static void AddOwnServices(IServiceCollection services, ServerOptions options, EngineOptions engine)
    {
        services.AddSingleton(options);
        services.AddSingleton(options.Limits);
        services.AddSingleton(engine);
        services.AddSingleton(provider =>
        {
            ILogger<ModelRegistry> log = provider.GetRequiredService<ILogger<ModelRegistry>>();
            return new ModelRegistry(options.Models, engine, log);
        });
        services.AddSingleton<Admission>();
        services.AddSingleton<Intake>();
        services.AddSingleton<InferenceCalls>();
        services.AddSingleton<InferenceEndpoint>();
        services.AddSingleton<ServiceMetrics>();
    }

    private static void AddFrameworks(IServiceCollection services, ServiceLimits limits)
    {
        services.Configure<HostOptions>(host => host.ShutdownTimeout = DrainTime);
        services.AddRouting();
        EndpointBinding.Limits = limits;
        services
            .AddGrpc(grpc => grpc.MaxReceiveMessageSize = ServiceLimits.LookupBytes)
            .AddServiceOptions<InferenceEndpoint>(grpc => grpc.MaxReceiveMessageSize = limits.MessageBytes);
        services.AddGrpcReflection();
        services
            .AddGrpcHealthChecks(health => health.Services.Map(V1.InferenceService.Descriptor.FullName, _ => true))
            .AddCheck("models", () => HealthCheckResult.Healthy());
        services
            .AddOpenTelemetry()
            .WithMetrics(metrics =>
                metrics
                    .AddMeter(ServiceMetrics.Name, "System.Runtime")
                    .AddView("mssvae.program.*", new MetricStreamConfiguration { CardinalityLimit = MostShifts })
                    .AddPrometheusExporter()
            );
    }

    private static void MapEndpoints(WebApplication app)
    {
        app.UseRouting();
        app.UseMiddleware<CallGate>();
        app.MapGrpcService<InferenceEndpoint>();
        app.MapGrpcReflectionService();
        app.MapGrpcHealthChecksService().AllowAnonymous();
        app.MapGet("/healthz", () => "ok\n").AllowAnonymous();
        app.MapGet("/readyz", () => Readiness(app.Lifetime)).AllowAnonymous();
        app.MapPrometheusScrapingEndpoint();
        JsonEndpoints.Map(app);
    }

    private static IResult Readiness(IHostApplicationLifetime lifetime)
    {
        bool draining = lifetime.ApplicationStopping.IsCancellationRequested;
        return draining ? Results.StatusCode(StatusCodes.Status503ServiceUnavailable) : Results.Text("ok\n");
    }

    private static void OpenPorts(WebApplication app, ServerOptions options)
    {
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
    }

    private static void LogReady(WebApplication app, ServerOptions options, EngineOptions engine)
    {
        ILogger log = app.Services.GetRequiredService<ILogger<ModelRegistry>>();
        if (options.ApiKeys is not null && options.Tls is null && !options.IsLoopback)
        {
            log.KeysInTheClear();
        }

        if (engine.WhyNoGpu is string reason)
        {
            log.NoGpu(reason);
        }

        string grpcAddress = app.Urls.First();
        string httpAddress = app.Urls.ElementAtOrDefault(1) ?? "no port";
        string device = engine.Device.Spelling();
        log.Listening(grpcAddress, httpAddress, device);
    }

    // At intervals, since change notices do not work on network file systems.
    private static async Task PollAsync(Action reload, double seconds, CancellationToken stopping)
    {
        // Disposing the timer ends the loop without an exception.
        using PeriodicTimer timer = new(
            seconds > 0 ? TimeSpan.FromSeconds(Math.Max(LeastReloadSeconds, seconds)) : Timeout.InfiniteTimeSpan
        );
        using CancellationTokenRegistration stop = stopping.Register(timer.Dispose);
        while (await timer.WaitForNextTickAsync(CancellationToken.None))
        {
            reload();
        }
    }
}
