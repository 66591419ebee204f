using Grpc.Core;
using Mssvae.V1;

namespace Mssvae.Inference.Service;

/// <summary>Binds the calls to gRPC.</summary>
[BindServiceMethod(typeof(EndpointBinding), nameof(EndpointBinding.Bind))]
internal sealed class InferenceEndpoint(InferenceCalls calls, Intake intake, ServiceLimits limits)
    : InferenceService.InferenceServiceBase
{
    public override Task<EmbedResponse> Embed(EmbedRequest request, ServerCallContext context) =>
        Serve(context, call => calls.EmbedAsync(request, call, context.CancellationToken));

    public override Task EmbedStream(
        IAsyncStreamReader<EmbedRequest> requestStream,
        IServerStreamWriter<EmbedResponse> responseStream,
        ServerCallContext context
    )
    {
        CancellationToken cancellation = context.CancellationToken;
        return Serve(context, async call =>
        {
            IAsyncEnumerable<EmbedRequest> requests = Admitted(requestStream, context.GetHttpContext());
            await foreach (EmbedResponse reply in calls.EmbedStreamAsync(requests, call, cancellation))
            {
                using CancellationTokenSource reading = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
                reading.CancelAfter(limits.TransferTime);
                await responseStream.WriteAsync(reply, reading.Token);
                call.Dispose();
            }

            // Serve wants a result, and a stream has none.
            return call;
        });
    }

    public override Task<ReconstructResponse> Reconstruct(ReconstructRequest request, ServerCallContext context) =>
        Serve(context, call => calls.ReconstructAsync(request, call, context.CancellationToken));

    public override Task<ListProgramsResponse> ListPrograms(ListProgramsRequest request, ServerCallContext context) =>
        Serve(context, call => Task.FromResult(calls.ListPrograms(request, call)));

    public override Task<GetProgramResponse> GetProgram(GetProgramRequest request, ServerCallContext context) =>
        Serve(context, call => Task.FromResult(calls.GetProgram(request, call)));

    public override Task<DescribeModelResponse> DescribeModel(
        DescribeModelRequest request,
        ServerCallContext context
    ) => Serve(context, call => Task.FromResult(calls.DescribeModel(request, call)));

    public override Task<ListModelsResponse> ListModels(ListModelsRequest request, ServerCallContext context) =>
        Task.FromResult(calls.ListModels());

    private async IAsyncEnumerable<EmbedRequest> Admitted(
        IAsyncStreamReader<EmbedRequest> requests,
        HttpContext context
    )
    {
        while (true)
        {
            await intake.GrpcAsync(context, limits.MessageBytes);
            if (!await requests.MoveNext())
            {
                yield break;
            }

            yield return CallRecord.Of(context).IsStillAllowed() ? requests.Current : throw Faults.Unauthenticated();
        }
    }

    // Gives each failure its proper status; the framework would report them all as UNKNOWN.
    private static async Task<T> Serve<T>(ServerCallContext context, Func<CallRecord, Task<T>> handle)
    {
        CallRecord call = CallRecord.Of(context.GetHttpContext());
        try
        {
            return await handle(call);
        }
        catch (Google.Protobuf.InvalidProtocolBufferException)
        {
            throw Faults.Malformed();
        }
        catch (Exception exception) when (WasAbandoned(context, exception))
        {
            StatusCode status =
                context.Deadline <= DateTime.UtcNow ? StatusCode.DeadlineExceeded : StatusCode.Cancelled;
            throw new RpcException(new Status(status, "The call was abandoned."));
        }
        catch (Exception exception) when (exception is not RpcException)
        {
            call.Failure = exception;
            throw new RpcException(new Status(StatusCode.Internal, "The server failed; its log has the place."));
        }
    }

    private static bool WasAbandoned(ServerCallContext context, Exception exception) =>
        exception is OperationCanceledException or IOException || context.CancellationToken.IsCancellationRequested;
}
