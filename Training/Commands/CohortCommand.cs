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
    private readonly Option<string> _subject = SubjectFlag();
    private readonly Option<string[]> _categorical = CategoricalFlag();
    private readonly InputFlags _input = new();
    private readonly SettingFlags _settings = new();

    protected CohortCommand(string name, string description, params string[] examples)
        : base(name, description, examples) => Add(_matrices);

    /// <summary>To be listed after the command's own flags.</summary>
    protected IEnumerable<Option> CohortOptions => [.. _input.All, _subject, _categorical, .. _settings.All];

    public static Option<string> SubjectFlag() =>
        Flags.Text("--subject", "COLUMN", "The column that says which samples or cells are of one person.");

    public static Option<string[]> CategoricalFlag() =>
        new("--categorical")
        {
            Description = "A column whose numbers stand for categories, such as sites. May be given several times.",
            HelpName = "COLUMN",
        };

    protected CohortRequest ParseCohort(ParseResult arguments, Notices notices) =>
        new(
            arguments.GetRequiredValue(_matrices),
            _input.Resolve(arguments, notices, arguments.GetValue(_subject)) with
            {
                CategoricalColumns = arguments.GetValue(_categorical) ?? [],
            },
            _settings.Resolve(arguments)
        );
}
