namespace Mssvae.Shared.Native;

/// <summary>The machine lacks something that a run needs. The message has the cause and the remedy.</summary>
public sealed class PlatformException(string cause, string remedy, Exception? inner = null)
    : Exception($"{cause}.\n{remedy}.", inner)
{
    public string Cause => cause;

    public string Remedy => remedy;

    public bool IsLackOfMemory { get; init; }
}
