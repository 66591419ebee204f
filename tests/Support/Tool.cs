using System.Diagnostics;

namespace Mssvae.Tests.Support;

public sealed record Outcome(int ExitCode, string Output, string Errors)
{
    public Outcome Succeeded()
    {
        Assert.True(ExitCode == 0, $"Exit code {ExitCode}.\n{Output}\n{Errors}");
        return this;
    }

    /// <summary>A fault of the machine: exit code 1, and a few lines with the given words.</summary>
    public void FailedBriefly(params string[] words)
    {
        Assert.True(ExitCode == 1, $"Exit code {ExitCode}.\n{Errors}");
        Assert.InRange(Errors.TrimEnd().Split('\n').Length, 1, 3);
        Assert.All(words, word => Assert.Contains(word, Errors));
    }

    /// <summary>Bad input: exit code 2, and one message with the given words and no stack trace.</summary>
    public void Refused(params string[] words)
    {
        Assert.True(ExitCode == 2, $"Exit code {ExitCode}.\n{Errors}");
        var message = Assert.Single(Errors.Split('\n'), line => line.StartsWith("Error:", StringComparison.Ordinal));
        Assert.All(words, word => Assert.Contains(word, message));
        Assert.DoesNotContain("   at ", Errors);
    }
}

/// <summary>Runs the two programs, and the independent tools that check them.</summary>
public static class Tool
{
    public static string TrainPath { get; } = Checkout.Built("Training", "mssvae-train");

    public static string InferPath { get; } = Checkout.Built("Inference", "mssvae-infer");

    public static Outcome Train(params string[] arguments) => Run(TrainPath, arguments);

    public static Outcome Infer(params string[] arguments) => Run(InferPath, arguments);

    /// <summary>
    /// Debian's Python, or the one that MSSVAE_PYTHON names. Skips the test unless it has the modules.
    /// </summary>
    public static string Python(string modules, params string[] arguments)
    {
        var python = Environment.GetEnvironmentVariable("MSSVAE_PYTHON") ?? "/usr/bin/python3";
        var probe = $"import importlib.util as u; exit(not all(u.find_spec(m) for m in '{modules}'.split()))";
        Skip.IfNot(File.Exists(python) && Run(python, "-c", probe).ExitCode == 0, $"Needs Python with {modules}.");
        return Run(python, ["-B", .. arguments]).Succeeded().Output;
    }

    /// <summary>A program on the PATH. Skips the test where there is none.</summary>
    public static string Installed(string name)
    {
        var path = Environment
            .GetEnvironmentVariable("PATH")
            .Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, name))
            .FirstOrDefault(File.Exists);
        Skip.If(path is null, $"Needs {name}.");
        return path;
    }

    public static Outcome Run(string program, params string[] arguments) => Run(Prepare(program, arguments));

    public static Outcome Run(this ProcessStartInfo start)
    {
        using var process = Process.Start(start);
        var (output, errors) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        if (!process.WaitForExit(TimeSpan.FromMinutes(30)))
        {
            process.Kill(entireProcessTree: true);
            Assert.Fail($"{start.FileName} hangs.");
        }

        return new Outcome(process.ExitCode, output.Result, errors.Result);
    }

    public static ProcessStartInfo Prepare(string program, params string[] arguments) =>
        new(program, arguments)
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = Checkout.Root,
        };

    public static ProcessStartInfo With(this ProcessStartInfo start, params (string Name, string Value)[] variables)
    {
        foreach (var (name, value) in variables)
        {
            start.Environment[name] = value;
        }

        return start;
    }

    /// <summary>A stand-in for a native library, from C. Skips the test without Linux and gcc.</summary>
    public static string CompileLibrary(string path, string source, params string[] needed)
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "Needs Linux.");
        File.WriteAllText($"{path}.c", source);
        Run(
                Installed("gcc"),
                ["-shared", "-fPIC", $"-Wl,-soname,{Path.GetFileName(path)}", "-o", path, $"{path}.c", .. needed]
            )
            .Succeeded();
        return path;
    }

    /// <summary>Sends a fit a signal as soon as it writes its checkpoint anew.</summary>
    public static Outcome InterruptAt(this ProcessStartInfo start, string checkpoint, string signal)
    {
        var before = File.GetLastWriteTimeUtc(checkpoint);
        using var process = Process.Start(start);
        SpinWait.SpinUntil(
            () => process.HasExited || File.GetLastWriteTimeUtc(checkpoint) != before,
            TimeSpan.FromMinutes(3)
        );
        Run("sh", "-c", $"kill -{signal} {process.Id}").Succeeded();
        var errors = process.StandardError.ReadToEnd();
        process.WaitForExit();
        return new Outcome(process.ExitCode, "", errors);
    }
}
