using System.CommandLine;
using Mssvae.Shared.Samples;

namespace Mssvae.Shared.CommandLine;

/// <summary>The flags that override what a sheet's columns seem to hold.</summary>
internal sealed class ColumnFlags
{
    private readonly Option<string[]> _categorical = Flags.Several(
        "--categorical",
        "COLUMN",
        "A column whose numbers stand for categories, such as sites."
    );
    private readonly Option<string[]> _numeric = Flags.Several(
        "--numeric",
        "COLUMN",
        "A column that holds numbers, whatever its name or type."
    );
    private readonly Option<string[]> _asWritten = Flags.Several(
        "--as-written",
        "COLUMN",
        "A column in which values such as unknown or -999 are meant."
    );
    private readonly Option<string[]> _missing = Flags.Several(
        "--missing",
        "VALUE",
        "A further value that stands for not known in a sheet."
    );

    public IEnumerable<Option> All => [_categorical, _numeric, _asWritten, _missing];

    public ColumnRules Resolve(ParseResult arguments, DecimalMark? mark) =>
        new()
        {
            Categorical = arguments.GetValue(_categorical) ?? [],
            Numeric = arguments.GetValue(_numeric) ?? [],
            AsWritten = arguments.GetValue(_asWritten) ?? [],
            Missing = arguments.GetValue(_missing) ?? [],
            DecimalMark = mark,
        };
}
