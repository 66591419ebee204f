using System.CommandLine;
using Mssvae.Shared.CommandLine;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Commands;

/// <summary>The arguments with which a command reads matrices and prepares them as a fit does.</summary>
internal sealed class CohortFlags(string matrices = "One or more files or folders of expression values.")
{
    private readonly InputFlags _input = new();
    private readonly Option<string> _subject = Flags.Text(
        "--subject",
        "COLUMN",
        "The column that says which samples or cells are of one person."
    );
    private readonly Option<bool> _oneGroup = Flags.Switch(
        "--one-group",
        "Take all samples as one group, whatever the sheet has."
    );
    private readonly ColumnFlags _columns = new();

    public Argument<string[]> Matrices { get; } = Flags.Paths<string[]>("MATRIX", matrices);

    public SettingFlags Settings { get; } = new();

    public IEnumerable<Option> OfInput => [.. _input.All, _oneGroup, _subject, .. _columns.All];

    public CohortRequest Resolve(ParseResult arguments, Notices notices)
    {
        InputRequest input = _input.Resolve(arguments, notices, arguments.GetValue(_subject));
        input = input with
        {
            IsOneGroup = arguments.GetValue(_oneGroup),
            Columns = _columns.Resolve(arguments, input.Options.DecimalMark),
        };
        if (input is { IsOneGroup: true, GroupColumn: not null })
        {
            throw InputException.In("--one-group", "it contradicts --group", "Drop one of them");
        }

        return new CohortRequest(arguments.GetRequiredValue(Matrices), input, Settings.Resolve(arguments));
    }
}
