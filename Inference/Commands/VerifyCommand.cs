using System.CommandLine;
using Mssvae.Inference.Engine;
using Mssvae.Shared.CommandLine;

namespace Mssvae.Inference.Commands;

internal sealed class VerifyCommand : CommandWithExamples
{
    private readonly Argument<string> _model = Flags.Paths<string>("MODEL", "A folder that `mssvae-train fit` wrote.");

    public VerifyCommand()
        : base(
            "verify",
            "Check a model's files against their hashes and its controls, and print the model's hash.",
            "verify model"
        ) => Add(_model);

    protected override void Run(ParseResult arguments)
    {
        StoredModel model = StoredModel.Load(arguments.GetRequiredValue(_model));
        if (Controls.Files(model.Folder).Any())
        {
            using ModelEngine engine = new(model, new EngineOptions(DeviceChoice.Cpu, Threads: 1));
            try
            {
                Console.Error.WriteLine($"All {Controls.Check(engine):N0} results of the controls are as expected.");
            }
            catch (InputException fault) when (fault.InnerException is Exception cause)
            {
                throw new InputException($"The controls cannot be scored. {cause.Message}");
            }
        }

        Console.WriteLine(model.Hash);
    }
}
