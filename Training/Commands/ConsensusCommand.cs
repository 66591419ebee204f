using System.CommandLine;
using Mssvae.Shared.CommandLine;
using Mssvae.Training.Findings;

namespace Mssvae.Training.Commands;

internal sealed class ConsensusCommand()
    : TrainingCommand(
        "consensus",
        "Match the programs of several fits, and train one model on those that recur.",
        [Fits, MinSupport],
        "consensus counts.tsv.gz --samples samples.tsv --group disease --fits fit1 fit2 fit3 --out model"
    )
{
    private static readonly Option<string[]> Fits = new("--fits")
    {
        Description = "Two or more model folders, from other seeds or subsamples.",
        HelpName = "MODEL",
        Required = true,
        Arity = new ArgumentArity(2, 10_000),
        AllowMultipleArgumentsPerToken = true,
    };

    private static readonly Option<double?> MinSupport = Flags.Number(
        "--min-support",
        0,
        1.0,
        "Keep programs found in this share of the fits, and in two at least. Default: 0.5."
    );

    protected override void Run(ParseResult arguments)
    {
        StoredModel[] fits = [.. arguments.GetRequiredValue(Fits).Select(StoredModel.Load)];
        foreach (StoredModel fit in fits)
        {
            bool isRepeated = fits.Count(other => other.Hash == fit.Hash) > 1;
            if (isRepeated || !fit.Genes.Intersect(fits[0].Genes).Any())
            {
                throw InputException.In(
                    fit.Folder,
                    "this fit is given twice, or has no gene in common with the first",
                    "Give distinct fits of one cohort, made with other values of --seed"
                );
            }
        }

        ProgramClusters clusters = new(fits, arguments.GetValue(MinSupport) ?? 0.5);
        string distinct = Phrase.Count(clusters.Count, "distinct program");
        Console.Error.WriteLine(
            $"The {fits.Length} fits have {distinct}, of which {clusters.KeptCount} recur often enough."
        );
        Train(arguments, clusters, [.. fits.Select(fit => fit.Folder)]);
    }
}
