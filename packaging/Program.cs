using System.CommandLine;
using System.Runtime.InteropServices;
using Mssvae.Packaging;

// A distribution's own SDK has an identifier such as rhel.9-x64, which no package knows.
string system =
    OperatingSystem.IsWindows() ? "win"
    : OperatingSystem.IsMacOS() ? "osx"
    : "linux";
string thisPlatform = $"{system}-{RuntimeInformation.OSArchitecture}".ToLowerInvariant();

Argument<string> platform = new("PLATFORM")
{
    Description = "Default: this machine's.",
    DefaultValueFactory = _ => thisPlatform,
};
platform.AcceptOnlyFromAmong(Bundle.Platforms);
Option<bool> cpuOnly = new("--cpu-only") { Description = "Leave out ONNX Runtime's CUDA provider, which is 290 MB." };
Option<DirectoryInfo> output = new("--out")
{
    Description = "The folder for the archive. Default: artifacts/archives.",
};

RootCommand command = new("Builds an archive of both programs that needs no .NET, and prints its path.")
{
    platform,
    cpuOnly,
    output,
};
command.SetAction(arguments =>
{
    try
    {
        Bundle bundle = new(arguments.GetRequiredValue(platform), arguments.GetValue(cpuOnly));
        Console.WriteLine(bundle.Build(arguments.GetValue(output)?.FullName));
        return 0;
    }
    catch (IOException failure)
    {
        Console.Error.WriteLine($"Error: {failure.Message}");
        return 1;
    }
});
return command.Parse(args).Invoke();
