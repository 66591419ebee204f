using Grpc.Core;

namespace Mssvae.Inference.Service;

internal static class Faults
{
    public static RpcException Invalid(string message) => new(new Status(StatusCode.InvalidArgument, message));

    public static RpcException NotFound(string message) => new(new Status(StatusCode.NotFound, message));

    public static RpcException Outdated(string message) => new(new Status(StatusCode.FailedPrecondition, message));

    public static RpcException Malformed() => Invalid("A request is not a valid message of its call.");

    public static RpcException Unauthenticated() =>
        new(
            new Status(
                StatusCode.Unauthenticated,
                "The API key is missing or wrong. Send it as 'authorization: Bearer KEY'."
            )
        );

    public static RpcException TimedOut(TimeSpan patience, string limit) =>
        new(
            new Status(
                StatusCode.DeadlineExceeded,
                $"The server waited {patience.TotalSeconds:0.#} seconds for the caller ({limit}). Call again."
            )
        );

    public static RpcException Exhausted(string message) => new(new Status(StatusCode.ResourceExhausted, message));
}
