using System.CommandLine;
using Mssvae.Shared.CommandLine;

namespace Mssvae.Training.Commands;

/// <summary>The flag that gives the user's own gene sets for naming programs.</summary>
internal sealed class NamingFlag
{
    public Option<string> Option { get; } =
        Flags.Text("--gmt", "FILE", "Your own gene sets. Where one fits a program, its name is the label.");

    public string[] Paths(ParseResult arguments) => arguments.GetValue(Option) is string path ? [path] : [];

    public GeneSet[] Read(ParseResult arguments, Notices notices) =>
        [.. Paths(arguments).SelectMany(path => Gmt.Read(path, notices))];
}
