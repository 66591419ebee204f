namespace Mssvae.Inference.Service;

/// <param name="Samples">Per request.</param>
/// <param name="Queue">Unary calls that may wait for a thread.</param>
internal sealed record ServiceLimits(int MessageBytes, int Samples, int Queue, int Streams)
{
    public const int Megabyte = 1 << 20;
}
