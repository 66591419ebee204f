using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using Mssvae.Shared.Native;

namespace Mssvae.Training.Numerics;

/// <summary>
/// Loads libtorch before TorchSharp looks for it: the user's own, or else the program's. TorchSharp
/// then takes what is loaded, and its own report of a failure, some sixty lines, is never reached.
/// </summary>
internal sealed partial record Libtorch(string Folder, bool IsUsersOwn)
{
    public const string Variable = "MSSVAE_LIBTORCH";

    /// <summary>TorchSharp is compiled against the first. After the last, symbols are gone and a tensor is laid out otherwise.</summary>
    public const string Releases = "2.10, 2.11 or 2.12";

    private const string Bridge = "LibTorchSharp";

    // In the order in which they need each other. libtorch asks for macOS's omp by Homebrew's path, and for CUDA's
    // builtins with a version that the package's file lacks. A library that is already loaded answers to either.
    private static readonly string[] Parts =
    [
        "omp",
        "nvrtc-builtins",
        "torch_global_deps",
        "c10",
        "torch_cpu",
        "torch_cuda",
        "torch",
    ];

    private static Libtorch? _loaded;

    public bool HasCuda => File.Exists(PathOf(Folder, "torch_cuda"));

    /// <summary>Only the first call chooses.</summary>
    /// <param name="folder">Null takes the one that the variable names, or else the program's own.</param>
    public static Libtorch Load(string? folder = null)
    {
        if (_loaded is not null)
        {
            return _loaded;
        }

        EnterEnvironment(folder);
        LimitSpinning();
        Libtorch libtorch = (folder, Environment.GetEnvironmentVariable(Variable)) switch
        {
            (not null, _) => UsersOwn(folder, $"--libtorch {folder}"),
            (null, { Length: > 0 } named) => UsersOwn(named, $"{Variable}={named}"),
            _ => Bundled(),
        };
        libtorch.LoadParts();
        return _loaded = libtorch;
    }

    /// <summary>May start the program again, so a command calls this or <see cref="Load"/> before it prints.</summary>
    public static void EnterEnvironment(string? folder)
    {
        if ((folder ?? Environment.GetEnvironmentVariable(Variable)) is { Length: > 0 } named)
        {
            CondaEnvironment.Enter(named);
        }
    }

    // libtorch's idle threads otherwise spin for milliseconds, and starve ours or another program's.
    private static void LimitSpinning()
    {
        const string SpinCount = "GOMP_SPINCOUNT";
        NativeEnvironment.Set(SpinCount, Environment.GetEnvironmentVariable(SpinCount) ?? "2000");
    }

    private static Libtorch Bundled()
    {
        string? folder = BundledFolders().FirstOrDefault(HoldsLibtorch);
        if (folder is null)
        {
            throw new PlatformException(
                $"This installation has no libtorch for {RuntimeInformation.RuntimeIdentifier}",
                "Install it again. The trainer runs on linux-x64, osx-arm64, win-x64 and win-arm64; "
                    + "mssvae-infer needs no libtorch"
            );
        }

        return new Libtorch(folder, IsUsersOwn: false);
    }

    private static Libtorch UsersOwn(string given, string place)
    {
        const string Remedy =
            $"Give the folder of PyTorch {Releases}, as `python -c 'import torch; print(*torch.__path__)'` prints it";
        const string Install =
            "Install one beside it, with `pip install --target mssvae-torch 'torch==2.12.*'`, and give mssvae-torch/torch";
        string[] candidates = [given, Path.Combine(given, "lib"), Path.Combine(given, "torch", "lib")];
        string folder = candidates
            .Where(candidate => candidate.Length > 0)
            .Select(Path.GetFullPath)
            .FirstOrDefault(HoldsLibtorch)
            ?? throw InputException.In(place, $"there is no {FileName("torch_cpu")} in it or in its lib", Remedy);

        if (ReleaseIn(folder) is string release && !Releases.Split(',', ' ').Contains(release))
        {
            throw InputException.In(place, $"this is libtorch {release}, and only {Releases} fits", Install);
        }

        // TorchSharp would load that one as well, and two in one process abort it.
        if (RuntimeFolders().Any(HoldsLibtorch))
        {
            throw InputException.In(
                place,
                "this build always loads its own libtorch",
                "Use one made without -p:Cuda=true"
            );
        }

        return new Libtorch(folder, IsUsersOwn: true);
    }

    // Null where neither PyTorch's nor the libtorch download's file says it.
    private static string? ReleaseIn(string folder)
    {
        string[] files = [Path.Combine(folder, "..", "version.py"), Path.Combine(folder, "..", "build-version")];
        string? file = files.FirstOrDefault(File.Exists);
        Match release = ReleaseNumber().Match(file is null ? "" : File.ReadAllText(file));
        return release.Success ? release.Groups[1].Value : null;
    }

    // Libtorch.targets moves the CPU build out of the runtime's folders. A CUDA build has its copy there, as has a
    // project that refers to this one, and TorchSharp would load that beside any other.
    private static IEnumerable<string> BundledFolders() =>
        RuntimeFolders().Append(Path.Combine(AppContext.BaseDirectory, "libtorch"));

    // Where .NET looks for a native library.
    private static IEnumerable<string> RuntimeFolders()
    {
        string listed = AppContext.GetData("NATIVE_DLL_SEARCH_DIRECTORIES") as string ?? "";
        return listed.Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries).Append(AppContext.BaseDirectory);
    }

    private static bool HoldsLibtorch(string folder) => File.Exists(PathOf(folder, "torch_cpu"));

    private static string PathOf(string folder, string library) => Path.Combine(folder, FileName(library));

    private static string FileName(string library)
    {
        if (OperatingSystem.IsWindows())
        {
            return $"{library}.dll";
        }

        return OperatingSystem.IsMacOS() ? $"lib{library}.dylib" : $"lib{library}.so";
    }

    // pip keeps these in a package beside torch, and Python loads them first. The first log gamma on a GPU needs them.
    private IEnumerable<string> PipsBuiltins() =>
        Path.Combine(Folder, "..", "..", "nvidia") is var packages && HasCuda && Directory.Exists(packages)
            ? Directory.EnumerateFiles(packages, "libnvrtc-builtins.so*", SearchOption.AllDirectories)
            : [];

    private void LoadParts()
    {
        try
        {
            foreach (
                string path in PipsBuiltins().Concat(Parts.Select(part => PathOf(Folder, part)).Where(File.Exists))
            )
            {
                NativeLibrary.Load(path);
            }

            string bridge = RuntimeFolders()
                .Select(folder => PathOf(folder, Bridge))
                .FirstOrDefault(File.Exists, FileName(Bridge));
            EagerLoader.Load(bridge);
        }
        catch (Exception failure) when (failure is DllNotFoundException or BadImageFormatException)
        {
            throw Explained(failure);
        }
    }

    private PlatformException Explained(Exception failure)
    {
        PlatformException general = NativeFailures.OfLoading($"The libtorch in {Folder}", failure);
        string remedy = general.Remedy;
        if (IsUsersOwn && remedy == NativeFailures.Reinstall)
        {
            remedy = $"Give a complete PyTorch {Releases}, or drop --libtorch and {Variable} to train on the CPU";
        }
        else if (!IsUsersOwn && HasCuda)
        {
            remedy += $". Or build without -p:Cuda=true, and give --libtorch the folder of PyTorch {Releases}";
        }

        return new PlatformException(general.Cause, remedy, failure);
    }

    [GeneratedRegex(@"^(?:__version__\s*=\s*['""])?(\d+\.\d+)", RegexOptions.Multiline)]
    private static partial Regex ReleaseNumber();
}
