namespace Mssvae.Inference.Service;

/// <summary>What a model is served as.</summary>
/// <param name="Version">Empty for a name whose folder holds the model's files itself.</param>
internal readonly record struct ModelKey(string Name, string Version)
{
    /// <summary>As a request names it: NAME or NAME/VERSION.</summary>
    public override string ToString() => $"{Name}/{Version}".TrimEnd('/');
}
