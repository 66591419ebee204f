using System.CommandLine;
using Mssvae.Shared.CommandLine;
using Mssvae.Training.Evaluation;

namespace Mssvae.Training.Commands;

internal sealed class SimulateCommand : CommandWithExamples
{
    private const long MostCells = 500_000_000;
    private const int MostDefaultGenes = 5000;
    private readonly Argument<string> _kind = new Argument<string>("KIND")
    {
        Description = "Which of the paper's simulations.",
    }.AcceptOnlyFromAmong("gaussian", "rna");
    private readonly Option<string> _out = Flags.Text(
        "--out",
        "FOLDER",
        "Where to write matrix.tsv, samples.tsv, true_w.tsv and true_z.tsv.",
        required: true
    );
    private readonly Option<int?> _seed = Flags.Number("--seed", 0, int.MaxValue, "Default: 1.");
    private readonly Option<int?> _samples = Flags.Number(
        "--samples",
        30,
        1_000_000,
        "Default: 3000 for gaussian, 3200 for rna."
    );
    private readonly Option<int?> _genes = Flags.Number(
        "--genes",
        Simulation.FewestGenes,
        100_000,
        "Default: 100 for gaussian, 5000 for rna."
    );

    public SimulateCommand()
        : base(
            "simulate",
            "Write one of the paper's simulations, with its truth.",
            "simulate rna --seed 1 --out simulation"
        )
    {
        Add(_kind);
        AddOptions(_out, _seed, _samples, _genes);
    }

    protected override void Run(ParseResult arguments)
    {
        int? samples = arguments.GetValue(_samples);
        int? genes = arguments.GetValue(_genes);

        // The default number of samples stays under the limit with any number of genes.
        long cells = (long)(samples ?? 1) * (genes ?? MostDefaultGenes);
        if (cells > MostCells)
        {
            throw InputException.In(
                "--samples and --genes",
                $"the matrix would have over {MostCells:N0} cells",
                "Ask for fewer"
            );
        }

        SimulationKind kind = Enum.Parse<SimulationKind>(arguments.GetRequiredValue(_kind), ignoreCase: true);
        int seed = arguments.GetValue(_seed) ?? 1;
        Simulation simulation = new(kind, seed, samples, genes);
        simulation.Write(arguments.GetRequiredValue(_out));
    }
}
