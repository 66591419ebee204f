using Mssvae.Inference.Commands;
using Mssvae.Shared.CommandLine;

return CommandRunner.Run(
    CommandWithExamples.Root(
        "Scores new samples on the gene programs of a trained model.",
        new EmbedCommand(),
        new ReconstructCommand(),
        new ServeCommand(),
        new VerifyCommand(),
        new CheckCommand()
    ),
    args
);
