using System.CommandLine;
using Mssvae.Shared.CommandLine;

namespace Mssvae.Inference.Commands;

internal sealed class VerifyCommand : CommandWithExamples
{
    private readonly Argument<string> _model = Flags.Paths<string>("MODEL", "A folder that `mssvae-train fit` wrote.");

    public VerifyCommand()
        : base("verify", "Check a model's files against their hashes, and print the model's own.", "verify model") =>
        Add(_model);

    protected override void Run(ParseResult arguments) =>
        Console.WriteLine(StoredModel.Load(arguments.GetRequiredValue(_model)).Hash);
}
