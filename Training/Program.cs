using Mssvae.Shared.CommandLine;
using Mssvae.Training.Commands;

return CommandRunner.Run(
    CommandWithExamples.Root(
        "Finds the gene programs that groups of samples share, and those that belong to one group.",
        new FitCommand(),
        new InspectCommand(),
        new ReportCommand(),
        new EnrichCommand(),
        new LabelCommand(),
        new AssociateCommand(),
        new LearnCommand(),
        new ValidateCommand(),
        new ExtendCommand(),
        new ConsensusCommand(),
        new SimulateCommand(),
        new ScoreCommand(),
        new CheckCommand()
    ),
    args
);
