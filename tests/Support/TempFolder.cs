namespace Mssvae.Tests.Support;

public sealed class TempFolder : IDisposable
{
    public string Root { get; } = Directory.CreateTempSubdirectory("mssvae-").FullName;

    public string this[string name] => Path.Combine(Root, name);

    public string Write(string name, string text) => Write(name, System.Text.Encoding.UTF8.GetBytes(text));

    public string Write(string name, byte[] content)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(this[name]));
        File.WriteAllBytes(this[name], content);
        return this[name];
    }

    public string CopyFolder(string source, string name)
    {
        foreach (var file in Directory.GetFiles(source, "*", SearchOption.AllDirectories))
        {
            Write(Path.Combine(name, Path.GetRelativePath(source, file)), File.ReadAllBytes(file));
        }

        return this[name];
    }

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
