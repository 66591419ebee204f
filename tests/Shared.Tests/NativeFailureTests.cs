using System.Runtime.InteropServices;
using Mssvae.Shared.Native;

namespace Mssvae.Shared.Tests;

public sealed class NativeFailureTests
{
    [Theory]
    [InlineData(
        "CUDA out of memory. Tried to allocate 2.00 GiB. GPU 0 has a total capacity of 7.79 GiB\nframe #0: c10::Error",
        "The GPU is out of memory"
    )]
    [InlineData(
        "CUDA error: out of memory\nCUDA kernel errors might be asynchronously reported",
        "The GPU is out of memory"
    )]
    [InlineData(
        "CUDA error: CUBLAS_STATUS_ALLOC_FAILED when calling `cublasCreate(handle)`",
        "The GPU is out of memory"
    )]
    [InlineData(
        "DefaultCPUAllocator: can't allocate memory: you tried to allocate 4000000000000 bytes",
        "Out of memory"
    )]
    [InlineData(
        "CUDA error: no kernel image is available for execution on the device\nframe #0",
        "CUDA says: no kernel image is available for execution on the device"
    )]
    public void LibtorchsFailure_BecomesTwoLines(string message, string cause)
    {
        var explained = NativeFailures.Explain(new AggregateException(new TorchFailure(message)));
        Assert.Equal(cause, explained.Cause);
        Assert.Equal(2, explained.Message.Split('\n').Length);
    }

    [Theory]
    [InlineData(
        "/lib64/libc.so.6: version `GLIBC_2.34' not found (required by libLibTorchSharp.so)",
        "C library is too old"
    )]
    [InlineData("/app/libtorch_cpu.so: failed to map segment from shared object", "noexec")]
    [InlineData(
        "/app/onnxruntime.so: cannot open shared object file\nlibdl.so.2: cannot open shared object file",
        "libdl.so.2 was not found"
    )]
    [InlineData(
        "dlopen(libtorch_cpu.dylib): Library not loaded: /opt/homebrew/opt/libomp/lib/libomp.dylib",
        "libomp.dylib was not found"
    )]
    public void LoadersFailure_NamesItsCause(string message, string words) =>
        Assert.Contains(
            words,
            NativeFailures.Explain(new TypeInitializationException("torch", new DllNotFoundException(message))).Message
        );

    [Fact]
    public void OtherFailures_StayDefects()
    {
        Assert.Null(NativeFailures.Explain(new TorchFailure("mat1 and mat2 shapes cannot be multiplied")));
        Assert.Null(NativeFailures.Explain(new KeyNotFoundException("The key 'CUDA out of memory' was not present.")));
    }

    private sealed class TorchFailure(string message) : ExternalException(message);
}
