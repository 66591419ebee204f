namespace Mssvae.Tests.Support;

/// <summary>Paths in and beside the repository.</summary>
public static class Checkout
{
    // Output folders end in bin/CONFIGURATION/FRAMEWORK.
    private static readonly DirectoryInfo Output = new(AppContext.BaseDirectory);

    public static string Root { get; } = FindRoot(Output);

    public static string File(string path) => Path.Combine(Root, path);

    public static string Built(string project, string name, string checkout = null) =>
        Path.Combine(Path.GetFullPath(checkout ?? Root), project, "bin", Output.Parent.Name, Output.Name, name);

    /// <summary>A path in the reference material beside the checkout. Skips the test where that is absent.</summary>
    public static string Reference(string path)
    {
        var full = Path.GetFullPath(Path.Combine(Root, "..", "shared", path));
        Skip.IfNot(Path.Exists(full), $"Needs ../shared/{path}.");
        return full;
    }

    private static string FindRoot(DirectoryInfo folder) =>
        System.IO.File.Exists(Path.Combine(folder.FullName, "MssvaePlatform.sln"))
            ? folder.FullName
            : FindRoot(folder.Parent);
}
