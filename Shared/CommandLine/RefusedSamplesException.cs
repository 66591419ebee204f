namespace Mssvae.Shared.CommandLine;

/// <summary>A command has written its results, and some samples have none.</summary>
internal sealed class RefusedSamplesException(string message) : Exception(message);
