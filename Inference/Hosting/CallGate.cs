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
    private const string GrpcContentType = "application/grpc";
    private const string StatusHeader = "grpc-status";

    private static readonly Status Unauthenticated = new(
        StatusCode.Unauthenticated,
        "The API key is missing or wrong. Send it as 'authorization: Bearer KEY'."
    );

    public async Task InvokeAsync(HttpContext context)
    {
        Endpoint? endpoint = context.GetEndpoint();
        bool isHealthCheck = endpoint?.Metadata.GetMetadata<IAllowAnonymous>() is not null;
        if (isHealthCheck)
        {
            await next(context);
            return;
        }

        long started = Stopwatch.GetTimestamp();
        CallRecord call = new();
        context.Features.Set(call);
        string? caller = Identify(context);
        try
        {
            if (caller is null)
            {
                await Deny(context);
            }
            else
            {
                await next(context);
            }
        }
        catch (Exception exception) when (!context.RequestAborted.IsCancellationRequested)
        {
            call.Failure = exception;
            throw;
        }
        finally
        {
            Audit(context, MethodName(endpoint, context.Request), caller, call, Stopwatch.GetElapsedTime(started));
        }
    }

    private static bool IsGrpc(HttpRequest request) =>
        request.ContentType?.StartsWith(GrpcContentType, StringComparison.OrdinalIgnoreCase) == true;

    private static Task Deny(HttpContext context)
    {
        if (!IsGrpc(context.Request))
        {
            return JsonEndpoints.WriteError(context, Unauthenticated);
        }

        context.Response.ContentType = GrpcContentType;
        context.Response.Headers[StatusHeader] = $"{(int)Unauthenticated.StatusCode}";
        context.Response.Headers["grpc-message"] = Unauthenticated.Detail;
        return Task.CompletedTask;
    }

    // The name comes from the route, since a path is the caller's own text.
    private static string MethodName(Endpoint? endpoint, HttpRequest request)
    {
        string? grpcMethod = endpoint?.Metadata.GetMetadata<GrpcMethodMetadata>()?.Method.Name;
        string? jsonMethod = endpoint?.Metadata.GetMetadata<JsonMethod>()?.Name;
        string otherwise = request.Path == "/metrics" ? "Metrics" : "unknown";
        return grpcMethod ?? jsonMethod ?? otherwise;
    }

    private static StatusCode Outcome(HttpContext context, CallRecord call)
    {
        if (call.Failure is not null)
        {
            return StatusCode.Internal;
        }

        if (int.TryParse(SentStatus(context), out int code))
        {
            return (StatusCode)code;
        }

        if (context.RequestAborted.IsCancellationRequested)
        {
            return StatusCode.Cancelled;
        }

        return context.Response.StatusCode == StatusCodes.Status200OK ? StatusCode.OK : StatusCode.Unimplemented;
    }

    // The status is a header if the call ended before its first reply, and a trailer otherwise.
    private static string? SentStatus(HttpContext context)
    {
        string? header = context.Response.Headers[StatusHeader].FirstOrDefault();
        if (header is not null)
        {
            return header;
        }

        return context.Features.Get<IHttpResponseTrailersFeature>()?.Trailers[StatusHeader];
    }

    /// <summary>The caller's name for the audit line, or null if the call lacks a key that it needs.</summary>
    private string? Identify(HttpContext context)
    {
        if (options.ApiKeys is not null)
        {
            return options.ApiKeys.Identify(context.Request.Headers);
        }

        return context.Connection.ClientCertificate?.Subject ?? "anonymous";
    }

    private void Audit(HttpContext context, string method, string? caller, CallRecord call, TimeSpan elapsed)
    {
        StatusCode status = Outcome(context, call);
        if (call.Failure is not null)
        {
            log.CallFailed(method, call.Failure.GetType().Name, call.Failure.StackTrace);
        }

        metrics.Record(method, status, call, elapsed);
        string protocol = IsGrpc(context.Request) ? "grpc" : "http";
        log.Call(
            method,
            protocol,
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
