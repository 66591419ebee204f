using System.Net;
using Grpc.Core;

namespace Mssvae.Inference;

/// <summary>
/// Every line that the service logs. None takes a sample's name, a value, or the message of a call's exception.
/// </summary>
internal static partial class Log
{
    [LoggerMessage(1, LogLevel.Information, "Ready on {Device}: gRPC at {Grpc}, HTTP at {Http}")]
    public static partial void Listening(this ILogger log, string grpc, string http, string device);

    [LoggerMessage(
        2,
        LogLevel.Information,
        "{Method} {Protocol} {Status} caller={Caller} peer={Peer} model={Model}/{Version} sha256={Sha256} "
            + "samples={Samples} flagged={Flagged} refused={Refused} ms={Milliseconds:F2} request={RequestId}"
    )]
    public static partial void Call(
        this ILogger log,
        string method,
        string protocol,
        StatusCode status,
        string? caller,
        IPAddress? peer,
        string? model,
        string? version,
        string? sha256,
        long samples,
        long flagged,
        long refused,
        double milliseconds,
        string requestId
    );

    [LoggerMessage(3, LogLevel.Information, "Loaded model {Model}/{Version} sha256={Sha256}")]
    public static partial void ModelLoaded(this ILogger log, string model, string version, string sha256);

    [LoggerMessage(4, LogLevel.Warning, "Refused model {Model}/{Version}; what was loaded serves on. {Reason}")]
    public static partial void ModelRefused(this ILogger log, string model, string version, string reason);

    [LoggerMessage(5, LogLevel.Information, "Unloaded model {Model}/{Version}")]
    public static partial void ModelUnloaded(this ILogger log, string model, string version);

    [LoggerMessage(
        6,
        LogLevel.Warning,
        "API keys and expression values cross the network unencrypted. "
            + "Add --tls-cert and --tls-key unless a proxy encrypts them."
    )]
    public static partial void KeysInTheClear(this ILogger log);

    [LoggerMessage(7, LogLevel.Error, "{Method} failed with {ExceptionType} {StackTrace}")]
    public static partial void CallFailed(this ILogger log, string method, string exceptionType, string? stackTrace);

    [LoggerMessage(8, LogLevel.Information, "No GPU is used. {Reason}.")]
    public static partial void NoGpu(this ILogger log, string reason);

    [LoggerMessage(9, LogLevel.Information, "Read {Path} again")]
    public static partial void SecretsReplaced(this ILogger log, string path);

    [LoggerMessage(10, LogLevel.Warning, "Refused new keys or certificates; the earlier ones stand. {Reason}")]
    public static partial void SecretsRefused(this ILogger log, string reason);
}
