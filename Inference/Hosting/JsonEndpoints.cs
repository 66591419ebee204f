using Google.Protobuf;
using Grpc.Core;
using Microsoft.AspNetCore.Http.Features;
using Mssvae.Inference.Service;
using Mssvae.V1;

namespace Mssvae.Inference.Hosting;

internal sealed record JsonMethod(string Name);

/// <summary>The unary calls as POST /v1/METHOD in protobuf's JSON mapping. Transcoding would make every gRPC client import google/api.</summary>
internal static class JsonEndpoints
{
    private static readonly JsonFormatter Formatter = new(JsonFormatter.Settings.Default.WithFormatDefaultValues(true));

    public static void Map(WebApplication app)
    {
        InferenceCalls calls = app.Services.GetRequiredService<InferenceCalls>();
        Map<EmbedRequest>(app, "Embed", async (request, call, cancellation) =>
            await calls.EmbedAsync(request, call, cancellation)
        );
        Map<ReconstructRequest>(app, "Reconstruct", async (request, call, cancellation) =>
            await calls.ReconstructAsync(request, call, cancellation)
        );
        Map<ListProgramsRequest>(app, "ListPrograms", (request, call, _) => new(calls.ListPrograms(request, call)));
        Map<GetProgramRequest>(app, "GetProgram", (request, call, _) => new(calls.GetProgram(request, call)));
        Map<DescribeModelRequest>(app, "DescribeModel", (request, call, _) => new(calls.DescribeModel(request, call)));
        Map<ListModelsRequest>(app, "ListModels", (_, _, _) => new(calls.ListModels()));
    }

    public static Task WriteError(HttpContext context, Status status)
    {
        context.Response.Headers["grpc-status"] = $"{(int)status.StatusCode}";
        context.Response.StatusCode = status.StatusCode switch
        {
            StatusCode.InvalidArgument or StatusCode.FailedPrecondition => StatusCodes.Status400BadRequest,
            StatusCode.Unauthenticated => StatusCodes.Status401Unauthorized,
            StatusCode.NotFound => StatusCodes.Status404NotFound,
            StatusCode.ResourceExhausted => StatusCodes.Status429TooManyRequests,
            _ => StatusCodes.Status500InternalServerError,
        };
        return context.Response.WriteAsJsonAsync(new { code = (int)status.StatusCode, message = status.Detail });
    }

    private static void Map<TRequest>(
        WebApplication app,
        string method,
        Func<TRequest, CallRecord, CancellationToken, ValueTask<IMessage>> handle
    )
        where TRequest : IMessage, new() =>
        app.MapPost($"/v1/{method}", async context =>
            {
                try
                {
                    IMessage reply = await handle(
                        await Read<TRequest>(context),
                        CallRecord.Of(context),
                        context.RequestAborted
                    );
                    (context.Response.ContentType, context.Response.Headers.XContentTypeOptions) = (
                        "application/json",
                        "nosniff"
                    );
                    await context.Response.WriteAsync(Formatter.Format(reply), context.RequestAborted);
                }
                catch (RpcException fault)
                {
                    await WriteError(context, fault.Status);
                }
            })
            .WithMetadata(new JsonMethod(method));

    private static async Task<TRequest> Read<TRequest>(HttpContext context)
        where TRequest : IMessage, new()
    {
        try
        {
            context.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = context
                .RequestServices.GetRequiredService<ServiceLimits>()
                .MessageBytes;
            using StreamReader body = new(context.Request.Body);
            string json = await body.ReadToEndAsync(context.RequestAborted);
            return json.AsSpan().IsWhiteSpace() ? new TRequest() : JsonParser.Default.Parse<TRequest>(json);
        }
        catch (BadHttpRequestException fault) when (fault.StatusCode == StatusCodes.Status413PayloadTooLarge)
        {
            throw Faults.Exhausted("The request is larger than --max-message-mb allows. Send fewer samples at once.");
        }
        catch (Exception fault)
            when (fault
                    is InvalidJsonException
                        or InvalidProtocolBufferException
                        or BadHttpRequestException
                        or ArgumentException
            )
        {
            throw Faults.Invalid(
                $"The body is not a JSON {typeof(TRequest).Name}: {fault.Message[..Math.Min(200, fault.Message.Length)]}"
            );
        }
    }
}
