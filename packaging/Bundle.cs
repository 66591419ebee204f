using System.Diagnostics;
using System.Formats.Tar;
using System.IO.Compression;

namespace Mssvae.Packaging;

/// <summary>Both programs for one platform in one folder, where they share a copy of the .NET runtime.</summary>
internal sealed class Bundle(string platform, bool isCpuOnly)
{
    /// <summary>Those for which TorchSharp has a libtorch.</summary>
    private static readonly string[] TrainingPlatforms = ["linux-x64", "osx-arm64", "win-x64", "win-arm64"];

    /// <summary>The others get mssvae-infer alone.</summary>
    public static readonly string[] Platforms = [.. TrainingPlatforms, "linux-arm64"];

    // This program lies in packaging/bin/CONFIGURATION/FRAMEWORK.
    private static readonly string Root = Path.GetFullPath("../../../..", AppContext.BaseDirectory);

    // The builds have their own folder, as a restore for another platform would spoil the checkout's.
    private readonly string _work = Path.Combine(
        Root,
        "artifacts",
        "bundles",
        isCpuOnly ? $"{platform}-cpu" : platform
    );

    private string Name => $"mssvae-{typeof(Bundle).Assembly.GetName().Version!.ToString(3)}-{platform}";

    /// <summary>Returns the archive's path.</summary>
    public string Build(string? outputFolder)
    {
        if (!Platforms.Contains(platform))
        {
            throw new IOException($"There is no archive for {platform}. Name one of {string.Join(", ", Platforms)}.");
        }

        string folder = Path.Combine(_work, Name);
        Delete(folder);

        // The trainer goes first, as its copies of the libraries that both use are compiled ahead of time.
        string[] projects = TrainingPlatforms.Contains(platform) ? ["Training", "Inference"] : ["Inference"];
        foreach (string project in projects)
        {
            MoveInto(folder, Publish(project));
            Licences.Collect(
                Path.Combine(_work, "obj", project, "project.assets.json"),
                Path.Combine(folder, "licences")
            );
        }

        foreach (string file in (string[])["README.md", "LICENSE", "NOTICE.md"])
        {
            File.Copy(Path.Combine(Root, file), Path.Combine(folder, file));
        }

        File.Copy(Path.Combine(Root, "examples", "data", "LICENSE"), Path.Combine(folder, "licences", "ARTISTIC-2.0"));
        string archive = Compress(folder, outputFolder ?? Path.Combine(Root, "artifacts", "archives"));
        Delete(folder);
        return archive;
    }

    private static void Delete(string folder)
    {
        if (Directory.Exists(folder))
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    // A package can bring one program a newer release of one of the runtime's libraries, and that serves both.
    private static void MoveInto(string folder, string published)
    {
        foreach (string file in Directory.GetFiles(published, "*", SearchOption.AllDirectories))
        {
            string target = Path.Combine(folder, Path.GetRelativePath(published, file));
            if (!File.Exists(target) || VersionOf(file) > VersionOf(target))
            {
                Directory.CreateDirectory(Path.GetDirectoryName(target)!);
                File.Move(file, target, overwrite: true);
            }
        }

        Delete(published);
    }

    private static Version VersionOf(string file)
    {
        FileVersionInfo info = FileVersionInfo.GetVersionInfo(file);
        return new Version(info.FileMajorPart, info.FileMinorPart, info.FileBuildPart, info.FilePrivatePart);
    }

    private string Publish(string project)
    {
        Console.Error.WriteLine($"Building {project} for {platform}.");
        string published = Path.Combine(_work, "published");
        Delete(published);
        List<string> arguments =
        [
            "publish",
            Path.Combine(Root, project),
            "--self-contained",
            "-c",
            "Release",
            "-r",
            platform,
        ];
        arguments.AddRange(["--artifacts-path", _work, "-o", published, "--disable-build-servers"]);

        // No file then holds a path of the machine that built it.
        arguments.Add($"-p:PathMap={Root}=mssvae");
        if (isCpuOnly)
        {
            arguments.Add("-p:Cuda=false");
        }

        using Process build = Process.Start(
            new ProcessStartInfo("dotnet", arguments) { RedirectStandardOutput = true }
        )!;
        string log = build.StandardOutput.ReadToEnd();
        build.WaitForExit();
        return build.ExitCode == 0 ? published : throw new IOException($"{project} did not build.\n{log}");
    }

    private string Compress(string folder, string outputFolder)
    {
        bool isZip = platform.StartsWith("win", StringComparison.Ordinal);
        string variant = isCpuOnly ? "-cpu" : "";
        string archive = Path.Combine(outputFolder, $"{Name}{variant}.{(isZip ? "zip" : "tar.gz")}");
        Console.Error.WriteLine("Compressing.");
        Directory.CreateDirectory(outputFolder);
        string partial = $"{archive}.partial";
        using (FileStream file = File.Create(partial))
        {
            if (isZip)
            {
                ZipFile.CreateFromDirectory(folder, file, CompressionLevel.Optimal, includeBaseDirectory: true);
            }
            else
            {
                WriteTar(folder, file);
            }
        }

        File.Move(partial, archive, overwrite: true);
        return archive;
    }

    // The modes are set here: Windows has none, and NuGet's keep other users of a cluster from running some files.
    private void WriteTar(string folder, Stream file)
    {
        const UnixFileMode Readable = (UnixFileMode)0b_110_100_100;
        const UnixFileMode Runnable = (UnixFileMode)0b_111_101_101;
        using GZipStream packed = new(file, CompressionLevel.Optimal);
        using TarWriter tar = new(packed);
        foreach (
            string path in Directory.GetFiles(folder, "*", SearchOption.AllDirectories).Order(StringComparer.Ordinal)
        )
        {
            string name = Path.GetRelativePath(folder, path).Replace('\\', '/');
            using FileStream content = File.OpenRead(path);
            tar.WriteEntry(
                new PaxTarEntry(TarEntryType.RegularFile, $"{Name}/{name}")
                {
                    DataStream = content,
                    Mode = name is "mssvae-train" or "mssvae-infer" or "createdump" ? Runnable : Readable,
                }
            );
        }
    }
}
