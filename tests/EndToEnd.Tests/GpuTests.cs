using System.Text.RegularExpressions;
using Mssvae.Shared.Matrices;

namespace Mssvae.EndToEnd.Tests;

/// <summary>Stand-ins for CUDA's libraries, which compute nothing. Built once, and only if a test asks.</summary>
public sealed class FakeCuda : IDisposable
{
    private readonly TempFolder _folder = new();

    public string Libraries
    {
        get
        {
            if (!Directory.Exists(_folder["cuda"]))
            {
                Tool.Installed("gcc");
                Tool.Installed("objdump");
                var providers = Directory.GetFiles(
                    Path.GetDirectoryName(Tool.InferPath),
                    "*_cuda.so",
                    SearchOption.AllDirectories
                );
                Skip.If(providers.Length == 0, "Needs a build with the CUDA provider.");
                Tool.Python("re", Checkout.Reference("reference/fake_cuda.py"), providers[0], _folder["cuda"]);
            }

            return _folder["cuda"];
        }
    }

    public void Dispose() => _folder.Dispose();
}

public sealed class GpuTests(FakeCuda cuda) : IClassFixture<FakeCuda>, IDisposable
{
    private const string Samples = "tests/Fixtures/format-1/nb.samples.tsv";

    private const string Format4 = "tests/Fixtures/format-4";

    private static readonly string[] Embed = ["embed", Fixture.Model(), Samples, "--out", "-"];

    private readonly TempFolder _folder = new();

    private (string, string)[] WithGpu => [("LD_LIBRARY_PATH", cuda.Libraries)];

    private (string, string)[] WithNoGpu => [.. WithGpu, ("NOGPU", "1")];

    // Enough samples for one thread to gain from a GPU.
    private string[] EmbedMany()
    {
        var rows = File.ReadLines(Checkout.File($"{Format4}/covariate/loadings.tsv"))
            .Skip(1)
            .Take(40)
            .Select(line => line.Split('\t')[0] + string.Concat(Enumerable.Repeat("\t3", 10_000)));
        var header = $"gene\t{string.Join('\t', Enumerable.Range(0, 10_000).Select(sample => $"s{sample}"))}";
        var many = _folder.Write("many.tsv", string.Join('\n', rows.Prepend(header)));
        return ["embed", $"{Format4}/covariate", many, "--threads", "1", "--out", _folder["out.tsv"]];
    }

    [SkippableFact]
    public void Auto_TakesAGpuForALargeFileAlone_AndSaysWhatItChose()
    {
        string Said(string[] arguments, (string, string)[] variables) =>
            Tool.Prepare(Tool.InferPath, arguments).With(variables).Run().Succeeded().Errors;

        Assert.Matches("(?s)too small to gain.*running on the CPU", Said(Embed, WithGpu));
        Assert.Contains("running on CUDA", Said(EmbedMany(), WithGpu));
        Assert.Contains("No GPU is used. CUDA says: no CUDA-capable device is detected.", Said(EmbedMany(), WithNoGpu));

        using var server = new Server(
            Tool.Prepare(Tool.InferPath, "serve", Fixture.Model(), "--port", "0").With(WithGpu)
        );
        Assert.Contains("--device cuda", server.Log);
        Assert.Equal("cpu", server.Client().DescribeModel(new()).Device);
    }

    // The scorer refuses this graph if any node would run on the host. The stand-ins end each loop after one step.
    [SkippableTheory]
    [InlineData("Inference/built-in-case", "Inference/built-in-case/samples.tsv")]
    [InlineData($"{Format4}/extended", "tests/Fixtures/format-2/e775194/samples.tsv")]
    [InlineData($"{Format4}/logs", "tests/Fixtures/format-2/e775194/samples.tsv")]
    public void Cuda_RunsTheWholeGraph_WithOneCopyOfTheValuesIn_AndOnlyResultsOut(string model, string matrix)
    {
        var logging = Tool.CompileLibrary(
            _folder["logging.so"],
            """
            #include <stdio.h>
            #include <string.h>
            int cudaMemcpyAsync(void* to, void* from, size_t size, int kind) {
                fprintf(stderr, "COPY %d %zu\n", kind, size);
                return !memmove(to, from, size);
            }
            """
        );
        var said = Tool.Prepare(Tool.InferPath, "embed", model, matrix, "--out", "-", "--device", "cuda")
            .With([.. WithGpu, ("LD_PRELOAD", logging), ("TRACE", "1")])
            .Run()
            .Succeeded()
            .Errors;
        long[] Copies(int kind) =>
            [.. Regex.Matches(said, $@"COPY {kind} (\d+)").Select(copy => long.Parse(copy.Groups[1].Value))];
        var stored = Shared.Models.StoredModel.Load(Checkout.File(model));
        var samples = int.Parse(Regex.Match(said, @"Scored (\d+)").Groups[1].Value);
        var results = 4 * samples * ((3 * (stored.Manifest.Programs.Count + stored.Manifest.Groups.Count)) + 2);

        // One more block is the built-in case, with which the device is tried first.
        Assert.Contains(4L * samples * stored.Genes.Count, Copies(1));
        Assert.InRange(Copies(1).Count(size => size >= 4 * stored.Genes.Count), 2, 3);
        Assert.Contains(results, Copies(2));
        Assert.InRange(Copies(2).Sum(), results, 2 * results + 400);
        Assert.InRange(Regex.Count(said, "CU (.*Launch|cublas.gemm)"), 200, 3000);
    }

    [SkippableFact]
    public void Auto_WithNoDriver_SaysNothingOfCuda()
    {
        Skip.If(Shared.Native.NvidiaDriver.Describe() != "not found", "Needs a machine with no NVIDIA driver.");
        Assert.DoesNotContain("CUDA", Tool.Infer(Embed).Succeeded().Errors);
    }

    [SkippableFact]
    public void Cuda_WithNoVisibleGpu_BlamesNeitherTheModelNorCudnn()
    {
        var outcome = Tool.Prepare(Tool.InferPath, [.. Embed, "--device", "cuda"]).With(WithNoGpu).Run();
        outcome.Refused("no CUDA-capable device", "nvidia-smi", "--device cpu");
        Assert.DoesNotMatch("(?i)cudnn|model folder|onnx", outcome.Errors);
    }

    [SkippableTheory]
    [InlineData("tests/Fixtures/format-1/nb", "tests/Fixtures/format-1/training.tsv.gz")]
    [InlineData("Inference/built-in-case", "Inference/built-in-case/samples.tsv")]
    public void Cuda_AllowsNoTf32_AndLaunchesPerBlockAndNotPerSample(string model, string many)
    {
        string Trace(string matrix) =>
            Tool.Prepare(Tool.InferPath, "embed", model, matrix, "--out", "-", "--device", "cuda")
                .With([.. WithGpu, ("TRACE", "1")])
                .Run()
                .Errors;
        var all = MatrixReader.Read(Checkout.File(many));
        var first = all.Load()[0];
        var lines = all.Genes.Select((gene, at) => $"{gene}\t{first[at]}");
        var (ofOne, ofMany) = (
            Trace(_folder.Write("one.tsv", string.Join('\n', lines.Prepend("gene\tone")))),
            Trace(many)
        );

        // 3 is CUBLAS_TF32_TENSOR_OP_MATH.
        Assert.Contains("Sgemm", ofOne);
        Assert.DoesNotContain("cublasSetMathMode=3", ofOne);
        var launches = Regex.Count(ofOne, "CU .*Launch");
        Assert.InRange(Regex.Count(ofMany, "CU .*Launch"), 1, 1.5 * launches);
    }

    [SkippableFact]
    public void FullGpu_GetsItsCauseAndRemedy()
    {
        var full = Tool.CompileLibrary(
            _folder["full.so"],
            """
            int cudaMalloc(void** memory, long size) { return 2; }
            const char* cudaGetErrorString(int code) { return "out of memory"; }
            """
        );
        (string, string)[] variables = [.. WithGpu, ("LD_PRELOAD", full)];
        Tool.Prepare(Tool.InferPath, [.. Embed, "--device", "cuda"])
            .With(variables)
            .Run()
            .Refused("GPU is out of memory", "nvidia-smi");
        Assert.Contains(
            "No GPU is used. The GPU is out of memory.",
            Tool.Prepare(Tool.InferPath, EmbedMany()).With(variables).Run().Succeeded().Errors
        );
    }

    [SkippableFact]
    public void GpuThatFillsUpWhileServing_ExhaustsTheCallAndNotTheServer()
    {
        var filling = Tool.CompileLibrary(
            _folder["filling.so"],
            $$"""
            #include <stdlib.h>
            #include <unistd.h>
            int cudaMalloc(void** memory, long size) {
                if (access("{{_folder["full"]}}", F_OK) == 0) return 2;
                *memory = aligned_alloc(256, size / 256 * 256 + 256);
                return 0;
            }
            const char* cudaGetErrorString(int code) { return "out of memory"; }
            """
        );
        var start = Tool.Prepare(Tool.InferPath, "serve", Fixture.Model(), "--port", "0", "--device", "cuda");
        using var server = new Server(start.With([.. WithGpu, ("LD_PRELOAD", filling)]));
        _folder.Write("full", "");

        var large = Fixture.Request();
        large.Samples.AddRange(Enumerable.Repeat(large.Samples[0], 1000));
        Assert.Equal(StatusCode.ResourceExhausted, Fixture.StatusOf(() => server.Client().Embed(large)));
        Assert.Equal("cuda", server.Client().DescribeModel(new()).Device);
    }

    [SkippableFact]
    public void Check_OnAGpuThatComputesNothing_Fails()
    {
        var outcome = Tool.Prepare(Tool.InferPath, "check").With(WithGpu).Run();
        outcome.FailedBriefly("The GPU's results differ", "--device cpu");
        Assert.Matches("GPU +[\\d,]+ samples a second", outcome.Output);
    }

    [SkippableFact]
    public void Check_NamesTheDriversGpus()
    {
        Tool.CompileLibrary(
            _folder["libcuda.so.1"],
            """
            #include <stdio.h>
            int cuInit(unsigned flags) { return 0; }
            int cuDriverGetVersion(int* version) { *version = 12080; return 0; }
            int cuDeviceGetCount(int* count) { *count = 2; return 0; }
            int cuDeviceGet(int* device, int position) { *device = 7 + position; return 0; }
            int cuDeviceGetName(char* name, int size, int device) { return !snprintf(name, size, "Card %d", device); }
            """
        );
        var outcome = Tool.Prepare(Tool.InferPath, "check", "--device", "cpu")
            .With(("LD_LIBRARY_PATH", _folder.Root))
            .Run();
        Assert.Contains("for CUDA up to 12.8, with Card 7, Card 8", outcome.Succeeded().Output);
        Assert.Matches(@"CPU +[\d,]+ samples a second; within .*\nResult +passed", outcome.Output);
    }

    public void Dispose() => _folder.Dispose();
}
