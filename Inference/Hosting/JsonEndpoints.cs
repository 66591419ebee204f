using System.Buffers;
using System.IO.Pipelines;
using System.Text.Json;
using Google.Protobuf;
using Grpc.Core;
using Mssvae.Inference.Service;
using Mssvae.V1;

namespace Mssvae.Inference.Hosting;

/// <summary>Names a JSON endpoint's method for the audit line.</summary>
internal sealed record JsonMethod(string Name);

/// <summary>
/// The unary calls as POST /v1/METHOD in protobuf's JSON mapping. Transcoding would make every gRPC client import
/// google/api.
/// </summary>
internal static class JsonEndpoints
{
    // A parser's message can quote the body, which may be of any length.
    private const int LongestParserMessage = 200;

    private static readonly JsonFormatter Formatter = new(JsonFormatter.Settings.Default.WithFormatDefaultValues(true));

    public static void Map(WebApplication app)
    {
        InferenceCalls calls = app.Services.GetRequiredService<InferenceCalls>();
        MapScoring<EmbedRequest, EmbedResponse>(app, "Embed", calls.EmbedAsync);
        MapScoring<ReconstructRequest, ReconstructResponse>(app, "Reconstruct", calls.ReconstructAsync);
        MapLookup<ListProgramsRequest>(app, "ListPrograms", calls.ListPrograms);
        MapLookup<GetProgramRequest>(app, "GetProgram", calls.GetProgram);
        MapLookup<DescribeModelRequest>(app, "DescribeModel", calls.DescribeModel);
        MapLookup<ListModelsRequest>(app, "ListModels", (_, _) => calls.ListModels());
        app.MapGet("/openapi.json", () =>
            Results.Stream(
                typeof(JsonEndpoints).Assembly.GetManifestResourceStream("openapi.json")!,
                "application/json"
            )
        );
    }

    public static Task WriteError(HttpContext context, Status status)
    {
        context.Response.Headers["grpc-status"] = $"{(int)status.StatusCode}";
        context.Response.StatusCode = HttpStatus(status.StatusCode);
        return context.Response.WriteAsJsonAsync(new { code = (int)status.StatusCode, message = status.Detail });
    }

    private static int HttpStatus(StatusCode status) =>
        status switch
        {
            StatusCode.InvalidArgument or StatusCode.FailedPrecondition => StatusCodes.Status400BadRequest,
            StatusCode.Unauthenticated => StatusCodes.Status401Unauthorized,
            StatusCode.DeadlineExceeded => StatusCodes.Status408RequestTimeout,
            StatusCode.NotFound => StatusCodes.Status404NotFound,
            StatusCode.ResourceExhausted => StatusCodes.Status429TooManyRequests,
            _ => StatusCodes.Status500InternalServerError,
        };

    /// <summary>For a call that waits its turn to compute.</summary>
    private static void MapScoring<TRequest, TReply>(
        WebApplication app,
        string method,
        Func<TRequest, CallRecord, CancellationToken, Task<TReply>> handle
    )
        where TRequest : IMessage, new()
        where TReply : IMessage
    {
        MapMethod(app, method, async context =>
        {
            TRequest request = await Read<TRequest>(context);
            return await handle(request, CallRecord.Of(context), context.RequestAborted);
        });
    }

    /// <summary>For a call that is answered at once.</summary>
    private static void MapLookup<TRequest>(
        WebApplication app,
        string method,
        Func<TRequest, CallRecord, IMessage> handle
    )
        where TRequest : IMessage, new()
    {
        MapMethod(app, method, async context =>
        {
            TRequest request = await Read<TRequest>(context);
            return handle(request, CallRecord.Of(context));
        });
    }

    private static void MapMethod(WebApplication app, string method, Func<HttpContext, Task<IMessage>> answer)
    {
        RequestDelegate respond = context => Respond(context, answer);
        app.MapPost($"/v1/{method}", respond).WithMetadata(new JsonMethod(method));
    }

    private static async Task Respond(HttpContext context, Func<HttpContext, Task<IMessage>> answer)
    {
        try
        {
            IMessage reply = await answer(context);
            context.Response.ContentType = "application/json";
            context.Response.Headers.XContentTypeOptions = "nosniff";
            await context.Response.WriteAsync(Formatter.Format(reply), context.RequestAborted);
        }
        catch (RpcException fault)
        {
            await WriteError(context, fault.Status);
        }
    }

    private static async Task<TRequest> Read<TRequest>(HttpContext context)
        where TRequest : IMessage, new()
    {
        // The intake has let the whole body arrive.
        PipeReader body = context.Request.BodyReader;
        ReadOnlySequence<byte> json = (await body.ReadAsync(context.RequestAborted)).Buffer;
        try
        {
            return LenientJson.Parse<TRequest>(json, context.RequestServices.GetRequiredService<ServiceLimits>());
        }
        catch (Exception fault) when (MeansMalformedBody(fault))
        {
            string reason = fault.Message[..Math.Min(LongestParserMessage, fault.Message.Length)];
            throw Faults.Invalid($"The body is not a JSON {typeof(TRequest).Name}: {reason}");
        }
        finally
        {
            body.AdvanceTo(json.End);
        }
    }

    private static bool MeansMalformedBody(Exception fault) =>
        fault
            is InvalidJsonException
                or InvalidProtocolBufferException
                or JsonException
                or InvalidOperationException
                or ArgumentException;
}
