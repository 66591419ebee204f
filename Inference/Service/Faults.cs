using Grpc.Core;

namespace Mssvae.Inference.Service;

internal static class Faults
{
    public static RpcException Invalid(string message) => new(new Status(StatusCode.InvalidArgument, message));

    public static RpcException NotFound(string message) => new(new Status(StatusCode.NotFound, message));

    public static RpcException Outdated(string message) => new(new Status(StatusCode.FailedPrecondition, message));

    public static RpcException Exhausted(string message) => new(new Status(StatusCode.ResourceExhausted, message));
}
