using System.CommandLine;
using Mssvae.Shared.CommandLine;
using Mssvae.Training.Reading;

namespace Mssvae.Training.Commands;

/// <summary>A command that reads matrices and prepares them as a fit does.</summary>
internal abstract class CohortCommand : CommandWithExamples
{
    private readonly Argument<string[]> _matrices = Flags.Paths<string[]>(
        "MATRIX",
        "One or more files or folders of expression values."
    );
    private readonly InputFlags _input = new();
    private readonly SettingFlags _settings = new();

    protected CohortCommand(string name, string description, params string[] examples)
        : base(name, description, examples) => Add(_matrices);

    /// <summary>To be listed after the command's own flags.</summary>
    protected IEnumerable<Option> CohortOptions => [.. _input.All, .. _settings.All];

    protected CohortRequest ParseCohort(ParseResult arguments, Notices notices) =>
        new(arguments.GetRequiredValue(_matrices), _input.Resolve(arguments, notices), _settings.Resolve(arguments));
}
