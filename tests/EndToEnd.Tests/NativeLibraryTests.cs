using System.Diagnostics;
using System.Text;

namespace Mssvae.EndToEnd.Tests;

public sealed class NativeLibraryTests : IDisposable
{
    private const string Data = "tests/Fixtures/format-1/training";

    private static readonly string BuiltIn = Path.Combine(Path.GetDirectoryName(Tool.TrainPath), "libtorch");

    private readonly TempFolder _folder = new();

    [Fact]
    public void TrainersCheck_FindsEveryProgram()
    {
        var output = Tool.Train("check").Succeeded().Output;
        Assert.Contains($"{BuiltIn} (built in, without CUDA)", output);
        Assert.Matches(@"CPU +found 14 of 14 programs.*\nGPU +not used.*\n.*--libtorch.*\nResult +passed", output);
    }

    [SkippableFact]
    public void UsersLibtorch_IsTheOnlyOneLoaded_AndGivesTheSameModel()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "Needs Linux.");
        Directory.CreateDirectory(_folder["torch/lib"]);
        foreach (var file in Directory.GetFiles(BuiltIn))
        {
            File.Copy(file, _folder[$"torch/lib/{Path.GetFileName(file)}"]);
        }

        _folder.Write("torch/version.py", "from typing import Optional\n\n__version__ = '2.10.0+cpu'\n");
        var loaded = Fit("own", "--libtorch", _folder["torch"]).With(("LD_DEBUG", "files")).Run().Succeeded().Errors;
        Assert.Contains($"calling init: {_folder["torch/lib/libtorch_cpu.so"]}", loaded);
        Assert.DoesNotContain($"{BuiltIn}/", loaded);

        Fit("usual").Run().Succeeded();
        Assert.All(new[] { "model.json", "run.json" }, name =>
            Assert.Equal(File.ReadAllText(_folder[$"usual/{name}"]), File.ReadAllText(_folder[$"own/{name}"]))
        );
    }

    [Fact]
    public void UsersLibtorch_ThatIsAbsentOrOfAnotherRelease_IsRefused()
    {
        Fit("model", "--libtorch", _folder.Root).Run().Refused("--libtorch", "there is no", "PyTorch 2.10");

        _folder.Write($"lib/{Path.GetFileName(Directory.GetFiles(BuiltIn, "*torch_cpu*")[0])}", "");
        _folder.Write("build-version", "2.9.1+cu128\n");
        Fit("model")
            .With(("MSSVAE_LIBTORCH", _folder.Root))
            .Run()
            .Refused("MSSVAE_LIBTORCH", "libtorch 2.9, and only 2.10", "pip install --target");
    }

    [SkippableFact]
    public void UsersLibtorch_ThatLacksSymbolsOrALibrary_FailsAtTheStart()
    {
        foreach (var name in new[] { "libc10.so", "libtorch_cpu.so", "libtorch.so" })
        {
            Tool.CompileLibrary(_folder[name], "int nothing;");
        }

        Fit("model", "--libtorch", _folder.Root).Run().FailedBriefly("do not fit together", "complete PyTorch 2.10");

        var needed = Tool.CompileLibrary(_folder["libtorch_nvshmem.so"], "int needed;");
        Tool.CompileLibrary(_folder["libtorch_cuda.so"], "extern int needed; int* use = &needed;", needed);
        File.Delete(needed);
        Fit("model", "--libtorch", _folder.Root).Run().FailedBriefly("libtorch_nvshmem.so was not found");
    }

    [SkippableFact]
    public void LibstdcxxOfRhel9_IsEnough() =>
        Fit("model").With(WithLibstdcxxBefore("GLIBCXX_3.4.30")).Run().Succeeded();

    [SkippableFact]
    public void OlderLibstdcxx_GetsItsCauseAndRemedy()
    {
        var outcome = Fit("model").With(WithLibstdcxxBefore("GLIBCXX_3.4.29")).Run();
        outcome.FailedBriefly("libstdc++ is too old, and lacks GLIBCXX_3.4.29", "LD_LIBRARY_PATH");
        Assert.Empty(outcome.Output);
    }

    [SkippableFact]
    public void DamagedOnnxRuntime_GetsItsCauseAndRemedy()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "Needs Linux.");
        var built = Path.GetDirectoryName(Tool.InferPath);
        foreach (var file in Directory.GetFiles(built))
        {
            File.Copy(file, _folder[Path.GetFileName(file)]);
        }

        _folder.Write("libonnxruntime.so", "cut short");
        Tool.Run(_folder["mssvae-infer"], "check")
            .FailedBriefly("ONNX Runtime does not load", "libonnxruntime.so is damaged", "Install");
    }

    [Fact]
    public void Builds_HoldTheLibrariesOfOnePlatform() =>
        Assert.All(new[] { Tool.TrainPath, Tool.InferPath }, program =>
            Assert.Single(
                Directory.GetDirectories(Path.Combine(Path.GetDirectoryName(program), "runtimes")),
                platform => Path.GetFileName(platform).Contains('-')
            )
        );

    public void Dispose() => _folder.Dispose();

    private ProcessStartInfo Fit(string model, params string[] flags) =>
        Tool.Prepare(
            Tool.TrainPath,
            [
                "fit",
                $"{Data}.tsv.gz",
                "--samples",
                $"{Data}-sheet.tsv",
                "--epochs",
                "2",
                "--out",
                _folder[model],
                .. flags,
            ]
        );

    // A copy of this system's library in which one version has another name, so that the loader misses it.
    private (string, string) WithLibstdcxxBefore(string version)
    {
        const string Library = "/usr/lib/x86_64-linux-gnu/libstdc++.so.6";
        Skip.IfNot(File.Exists(Library), $"Needs {Library}.");
        var content = File.ReadAllBytes(Library);
        var name = Encoding.ASCII.GetBytes($"{version}\0");
        content[content.AsSpan().IndexOf(name) + name.Length - 2] = (byte)'x';
        _folder.Write("old/libstdc++.so.6", content);
        return ("LD_LIBRARY_PATH", _folder["old"]);
    }
}
