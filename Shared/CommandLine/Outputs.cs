using Mssvae.Shared.Models;
using Mssvae.Shared.Tables;

namespace Mssvae.Shared.CommandLine;

/// <summary>No output lands on an input, or on a file of any model, by any path.</summary>
internal static class Outputs
{
    public static void RequireFile(string output, IEnumerable<string?> inputs)
    {
        if (output is "" or "-")
        {
            return;
        }

        OutputFile.RequireNotAnInput(output, inputs);
        string real = RealPath.Of(output);
        bool isOfControls = File.Exists(real) && Path.GetFileName(real) == ModelFiles.Controls;
        if (isOfControls || IsOfModel(real) || (File.Exists(real) && IsOfModel(Path.GetDirectoryName(real)!)))
        {
            throw InputException.In(output, "this is a file of a model", "Choose another --out");
        }
    }

    /// <summary>For a folder that replaces all that was there.</summary>
    public static void RequireFolder(string folder, IEnumerable<string?> inputs)
    {
        RequireFile(folder, inputs);
        if (
            folder.Length > 0
            && inputs.FirstOrDefault(input => input?.Length > 0 && RealPath.IsInside(input, folder)) is string held
        )
        {
            throw InputException.In(folder, $"it holds the input {held}", "Choose another --out");
        }
    }

    private static bool IsOfModel(string path)
    {
        string name = Path.GetFileName(path);
        bool IsAmong(IEnumerable<string> names) => names.Contains(name, StringComparer.OrdinalIgnoreCase);
        return File.Exists(Path.Combine(Path.GetDirectoryName(path) ?? path, ModelFiles.Manifest))
            && (IsAmong(ModelFiles.Served) || (IsAmong(ModelFiles.Unserved) && Path.Exists(path)));
    }
}
