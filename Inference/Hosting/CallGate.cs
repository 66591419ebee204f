using System.Diagnostics;
using Grpc.AspNetCore.Server;
using Grpc.Core;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Http.Features;
using Mssvae.Inference.Service;

namespace Mssvae.Inference.Hosting;

/// <summary>Authenticates and admits every call but the health checks. It audits each request before its reply leaves.</summary>
internal sealed class CallGate(
    RequestDelegate next,
    ServerOptions options,
    Admission admission,
    Intake intake,
    ServiceMetrics metrics,
    ILogger<CallGate> log
)
{
    private const string GrpcContentType = "application/grpc";
    private const string StatusHeader = "grpc-status";
    private const string Stream = nameof(InferenceEndpoint.EmbedStream);

    public async Task InvokeAsync(HttpContext context)
    {
        Endpoint? endpoint = context.GetEndpoint();
        bool isHealthCheck = endpoint?.Metadata.GetMetadata<IAllowAnonymous>() is not null;
        if (isHealthCheck)
        {
            await next(context);
            return;
        }

        string given = context.Request.Headers[CallRecord.IdHeader].ToString();
        using CallRecord call = new(CallRecord.IsId(given) ? given : $"{Guid.NewGuid():N}")
        {
            IsStillAllowed = () => Identify(context) is not null,
        };
        context.Features.Set(call);
        context.Response.Headers[CallRecord.IdHeader] = call.CallId;
        (string method, string? caller) = (MethodName(endpoint, context.Request), Identify(context));
        Action auditOnce = AuditOf(context, method, caller, call);
        try
        {
            using IDisposable? place = caller is null ? throw Faults.Unauthenticated() : Admit(method);
            await Receive(context, method);
            await next(context);
        }
        catch (RpcException refusal)
        {
            await Refuse(context, refusal.Status);
        }
        catch (BadHttpRequestException)
        {
            await Refuse(context, Faults.Malformed().Status);
        }
        catch (Exception exception)
            when (exception is not IOException && !context.RequestAborted.IsCancellationRequested)
        {
            call.Failure = exception;
            throw;
        }
        finally
        {
            auditOnce();
        }
    }

    private static bool IsGrpc(HttpRequest request) =>
        request.ContentType?.StartsWith(GrpcContentType, StringComparison.OrdinalIgnoreCase) == true;

    private static Task Refuse(HttpContext context, Status status)
    {
        if (!IsGrpc(context.Request))
        {
            return JsonEndpoints.WriteError(context, status);
        }

        context.Response.ContentType = GrpcContentType;
        context.Response.Headers[StatusHeader] = $"{(int)status.StatusCode}";
        context.Response.Headers["grpc-message"] = status.Detail;
        return Task.CompletedTask;
    }

    // The name comes from the route, since a path is the caller's own text.
    private static string MethodName(Endpoint? endpoint, HttpRequest request)
    {
        string? grpcMethod = endpoint?.Metadata.GetMetadata<GrpcMethodMetadata>()?.Method.Name;
        string? jsonMethod = endpoint?.Metadata.GetMetadata<JsonMethod>()?.Name;
        string otherwise = request.Path.Value switch
        {
            "/metrics" => "Metrics",
            "/openapi.json" => "OpenApi",
            _ => "unknown",
        };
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
            return options.ApiKeys.Current.Identify(context.Request.Headers);
        }

        return context.Connection.ClientCertificate?.Subject ?? "anonymous";
    }

    private static bool HasSamples(string method) =>
        method is nameof(InferenceEndpoint.Embed) or nameof(InferenceEndpoint.Reconstruct);

    private IDisposable? Admit(string method) =>
        method == Stream ? admission.AdmitStream()
        : HasSamples(method) ? admission.AdmitCall()
        : null;

    // A stream takes its requests in one by one.
    private Task Receive(HttpContext context, string method)
    {
        int mostBytes = HasSamples(method) ? options.Limits.MessageBytes : ServiceLimits.LookupBytes;
        Endpoint? endpoint = context.GetEndpoint();
        if (endpoint?.Metadata.GetMetadata<JsonMethod>() is not null)
        {
            return intake.JsonAsync(context, mostBytes);
        }

        bool isUnary = endpoint?.Metadata.GetMetadata<GrpcMethodMetadata>()?.Method.Type == MethodType.Unary;
        return isUnary && IsGrpc(context.Request) ? intake.GrpcAsync(context, mostBytes) : Task.CompletedTask;
    }

    // Gives what writes the call's own line. That of a unary call is written as its reply starts, if there is one.
    private Action AuditOf(HttpContext context, string method, string? caller, CallRecord call)
    {
        long started = Stopwatch.GetTimestamp();
        bool isWritten = false;
        void OfCall()
        {
            if (!isWritten)
            {
                isWritten = true;
                StatusCode status = Outcome(context, call);
                metrics.RecordCall(method, status, Stopwatch.GetElapsedTime(started));
                Audit(context, method, status, caller, call, started);
            }
        }

        call.AuditRequest = arrived => Audit(context, method, StatusCode.OK, caller, call, arrived);
        if (HasSamples(method))
        {
            context.Response.OnStarting(() =>
            {
                OfCall();

                // A reply that nobody reads would hold its memory for ever.
                call.Hold(
                    new Timer(_ => context.Abort(), state: null, options.Limits.TransferTime, Timeout.InfiniteTimeSpan)
                );
                return Task.CompletedTask;
            });
        }

        return OfCall;
    }

    private void Audit(
        HttpContext context,
        string method,
        StatusCode status,
        string? caller,
        CallRecord call,
        long started
    )
    {
        if (call.Failure is not null)
        {
            log.CallFailed(method, call.Failure.GetType().Name, call.Failure.StackTrace);
        }

        metrics.RecordSamples(call);
        string protocol = IsGrpc(context.Request) ? "grpc" : "http";
        int flagged = call.Results.Count(result => result.IsFlagged);
        int refused = call.Results.Count(result => result.IsRefused);
        double milliseconds = Stopwatch.GetElapsedTime(started).TotalMilliseconds;
        log.Call(
            method,
            protocol,
            status,
            caller,
            context.Connection.RemoteIpAddress,
            call.Model?.Name,
            call.Model?.Version,
            call.Model?.Sha256,
            call.Results.Count,
            flagged,
            refused,
            milliseconds,
            call.RequestId
        );
        (call.Results, call.RequestId) = ([], call.CallId);
    }
}
