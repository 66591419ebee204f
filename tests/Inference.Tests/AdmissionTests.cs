using Grpc.Core;
using Mssvae.Inference.Service;

namespace Mssvae.Inference.Tests;

public class AdmissionTests
{
    [Fact]
    public async Task Admission_BeyondTheQueue_RefusesAtOnceAndAWaitingCallCanBeCancelled()
    {
        using var admission = new Admission(
            new ServiceLimits(1, 1, Queue: 1, Streams: 1),
            new EngineOptions(DeviceChoice.Cpu, Threads: 1)
        );
        using var cancellation = new CancellationTokenSource();
        using IDisposable running = admission.AdmitCall(),
            waiting = admission.AdmitCall();
        Assert.Equal(StatusCode.ResourceExhausted, Assert.Throws<RpcException>(admission.AdmitCall).StatusCode);

        Task queued = null;
        await admission.RunAsync(
            () =>
            {
                queued = admission.RunAsync(
                    () => throw new InvalidOperationException("A cancelled call ran."),
                    cancellation.Token
                );
                cancellation.Cancel();
            },
            default
        );

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => queued);
        waiting.Dispose();
        admission.AdmitCall().Dispose();
    }
}
