using System.Diagnostics;
using Grpc.AspNetCore.Server;
using Grpc.Core;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Http.Features;
using Mssvae.Inference.Service;

namespace Mssvae.Inference.Hosting;

/// <summary>Authenticates every call but the health checks, then writes its audit line and its metrics.</summary>
internal sealed class CallGate(
    RequestDelegate next,
    ServerOptions options,
    ServiceMetrics metrics,
    ILogger<CallGate> log
)
{
    private const string StatusHeader = "grpc-status";

    public async Task InvokeAsync(HttpContext context)
    {
        Endpoint? endpoint = context.GetEndpoint();
        if (endpoint?.Metadata.GetMetadata<IAllowAnonymous>() is not null)
        {
            await next(context);
            return;
        }

        long started = Stopwatch.GetTimestamp();
        bool grpc =
            context.Request.ContentType?.StartsWith("application/grpc", StringComparison.OrdinalIgnoreCase) == true;
        CallRecord call = new();
        context.Features.Set(call);
        string? caller = options.ApiKeys is { } keys
            ? keys.Identify(context.Request.Headers)
            : context.Connection.ClientCertificate?.Subject ?? "anonymous";
        try
        {
            await (caller is null ? Deny(context, grpc) : next(context));
        }
        catch (Exception exception) when (!context.RequestAborted.IsCancellationRequested)
        {
            call.Failure = exception;
            throw;
        }
        finally
        {
            // The method comes from the route, since a path is the caller's own text.
            string method = endpoint?.Metadata.GetMetadata<GrpcMethodMetadata>()?.Method.Name
                ?? endpoint?.Metadata.GetMetadata<JsonMethod>()?.Name
                ?? (context.Request.Path == "/metrics" ? "Metrics" : "unknown");
            (StatusCode status, TimeSpan elapsed) = (Outcome(context, call), Stopwatch.GetElapsedTime(started));
            if (call.Failure is { } failure)
            {
                log.CallFailed(method, failure.GetType().Name, failure.StackTrace);
            }

            metrics.Record(method, status, call, elapsed);
            log.Call(
                method,
                grpc ? "grpc" : "http",
                status,
                caller,
                context.Connection.RemoteIpAddress,
                call.Model?.Name,
                call.Model?.Version,
                call.Model?.Sha256,
                call.Samples,
                call.Flagged,
                call.Refused,
                elapsed.TotalMilliseconds
            );
        }
    }

    private static Task Deny(HttpContext context, bool grpc)
    {
        Status status = new(
            StatusCode.Unauthenticated,
            "The API key is missing or wrong. Send it as 'authorization: Bearer KEY'."
        );
        if (!grpc)
        {
            return JsonEndpoints.WriteError(context, status);
        }

        context.Response.ContentType = "application/grpc";
        (context.Response.Headers[StatusHeader], context.Response.Headers["grpc-message"]) = (
            $"{(int)status.StatusCode}",
            status.Detail
        );
        return Task.CompletedTask;
    }

    private static StatusCode Outcome(HttpContext context, CallRecord call) =>
        call.Failure is not null ? StatusCode.Internal
        : int.TryParse(
            context.Response.Headers[StatusHeader].FirstOrDefault()
                ?? context.Features.Get<IHttpResponseTrailersFeature>()?.Trailers[StatusHeader],
            out int code
        )
            ? (StatusCode)code
        : context.RequestAborted.IsCancellationRequested ? StatusCode.Cancelled
        : context.Response.StatusCode == StatusCodes.Status200OK ? StatusCode.OK
        : StatusCode.Unimplemented;
}
