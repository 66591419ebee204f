using System.CommandLine;
using System.Net;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Mssvae.Inference.Engine;
using Mssvae.Inference.Service;
using Mssvae.Shared.CommandLine;

namespace Mssvae.Inference.Commands;

internal sealed class ServeCommand : CommandWithExamples
{
    private readonly Argument<string> _model = Flags.Paths<string>("MODEL", "A folder that `mssvae-train fit` wrote.");
    private readonly Option<int?> _port = Flags.Number("--port", 0, 65535, "The gRPC port; 0 takes a free one. Default: 50051.");

    public ServeCommand()
        : base("serve", "Serve a model over gRPC.", "serve model --port 50051")
    {
        Add(_model);
        Add(_port);
    }

    protected override void Run(ParseResult arguments)
    {
        string folder = arguments.GetRequiredValue(_model);
        using ModelEngine engine = new(StoredModel.Load(folder), OnnxRuntime.Resolve(DeviceChoice.Auto));
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
            kestrel.Listen(IPAddress.Loopback, arguments.GetValue(_port) ?? 50051, listen => listen.Protocols = HttpProtocols.Http2));
        builder.Services.AddSingleton(new InferenceEndpoint(engine, new DirectoryInfo(folder).Name));
        builder.Services.AddGrpc(options => options.MaxReceiveMessageSize = 64 << 20);
        builder.Services.AddGrpcReflection();
        builder.Services.AddGrpcHealthChecks().AddCheck("model", () => HealthCheckResult.Healthy());
        using WebApplication app = builder.Build();
        app.MapGrpcService<InferenceEndpoint>();
        app.MapGrpcHealthChecksService();
        app.MapGrpcReflectionService();
        app.Start();
        Console.Error.WriteLine($"Serving gRPC at {app.Urls.Single()} on {engine.Device.Spelling()}.");
        app.WaitForShutdown();
    }
}
