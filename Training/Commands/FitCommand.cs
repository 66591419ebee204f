using System.CommandLine;

namespace Mssvae.Training.Commands;

internal sealed class FitCommand()
    : TrainingCommand(
        "fit",
        "Fit a model and write its folder, with a report.",
        [],
        "fit counts.tsv.gz --samples samples.tsv --group disease --out model",
        "fit cells.h5ad --layer counts --group condition --subject donor --out model",
        "fit study1.csv study2.xlsx --likelihood gaussian --transform log --out model"
    )
{
    protected override void Run(ParseResult arguments) => Train(arguments, consensus: null);
}
