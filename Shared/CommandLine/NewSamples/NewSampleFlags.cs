using System.CommandLine;
using Mssvae.Shared.Scoring;

namespace Mssvae.Shared.CommandLine;

/// <summary>The flags of every command that scores a file's samples on a stored model.</summary>
internal sealed class NewSampleFlags
{
    private readonly Option<string> _source = Flags.Text(
        "--source",
        "NAME",
        "The batch or study of every sample, in place of a column."
    );

    private readonly Option<bool> _keepZeros = Flags.Switch(
        "--keep-zeros",
        "Take a gene that is zero in every sample as measured, even where it looks like padding."
    );

    public IEnumerable<Option> All => [_source, _keepZeros];

    public NewSampleReader Resolve(ParseResult arguments, SampleEngine engine, InputRequest request, Notices notices) =>
        new(engine, request, notices)
        {
            Source = arguments.GetValue(_source),
            KeepsZeros = arguments.GetValue(_keepZeros),
        };
}
