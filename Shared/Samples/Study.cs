namespace Mssvae.Shared.Samples;

/// <summary>One of several matrices.</summary>
/// <param name="RepeatedSamples">The sample names that more than one matrix has.</param>
public sealed record Study(string Name, string FileName, IReadOnlySet<string> RepeatedSamples)
{
    public string Qualify(string sample) => RepeatedSamples.Contains(sample) ? $"{Name}:{sample}" : sample;
}
