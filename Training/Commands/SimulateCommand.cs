using System.CommandLine;
using Mssvae.Shared.CommandLine;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Evaluation;

namespace Mssvae.Training.Commands;

internal sealed class SimulateCommand : CommandWithExamples
{
    private const string Planted = "planted";
    private const long MostCells = 500_000_000;
    private const int MostDefaultGenes = 5000;
    private const int FewestSamples = 30;
    private const int MostSamples = 1_000_000;
    private const int UsualSize = 40;

    private readonly Argument<string> _kind = new Argument<string>("KIND")
    {
        Description = "One of the paper's simulations, or programs planted in your own counts.",
    }.AcceptOnlyFromAmong("gaussian", "rna", Planted);
    private readonly Argument<string[]> _matrices = Flags.Paths<string[]>("MATRIX", "For planted: the counts.");
    private readonly Option<string> _out = Flags.Text(
        "--out",
        "FOLDER",
        "Where to write matrix.tsv, samples.tsv and the truth.",
        required: true
    );
    private readonly Option<int?> _seed = Flags.Number("--seed", 0, int.MaxValue, "Default: 1.");
    private readonly Option<int?> _genes = Flags.Number(
        "--genes",
        Simulation.FewestGenes,
        100_000,
        "Default: 100 for gaussian, 5000 for rna."
    );
    private readonly Option<double?> _effect = Flags.Number(
        "--effect",
        0.01,
        4.0,
        "For planted: the log2 fold change per standard deviation of a factor. Default: 1."
    );
    private readonly Option<int?> _size = Flags.Number(
        "--size",
        3,
        10_000,
        $"For planted: the genes in each program. Default: {UsualSize}."
    );
    private readonly Option<bool> _keepGroups = Flags.Switch(
        "--keep-groups",
        "For planted: do not shuffle the groups. Their real programs then count as false."
    );
    private readonly InputFlags _input = new();

    public SimulateCommand()
        : base(
            "simulate",
            "Write a cohort with known programs, for `score` to judge a fit by.",
            "simulate rna --seed 1 --out simulation",
            "simulate planted counts.tsv.gz --samples samples.tsv --group disease --effect 0.6 --out planted"
        )
    {
        _matrices.Arity = ArgumentArity.ZeroOrMore;
        _input.Samples.HelpName = "N|SHEET";
        _input.Samples.Description = "How many: by default 3000 for gaussian, 3200 for rna. For planted: the sheet.";
        Add(_kind);
        Add(_matrices);
        AddOptions([_out, _seed, _genes, _effect, _size, _keepGroups, .. _input.All]);
    }

    protected override void Run(ParseResult arguments)
    {
        if (arguments.GetRequiredValue(_kind) == Planted)
        {
            Plant(arguments);
        }
        else
        {
            Simulate(arguments);
        }
    }

    private static void Refuse(ParseResult arguments, IEnumerable<Option> options, string kind)
    {
        Option? given = options.FirstOrDefault(option => arguments.GetResult(option) is { Implicit: false });
        if (given is not null)
        {
            throw InputException.In(given.Name, $"`simulate {kind}` has no use for it", "Drop the flag");
        }
    }

    private void Plant(ParseResult arguments)
    {
        Refuse(arguments, [_genes], Planted);
        string[] paths = arguments.GetValue(_matrices) ?? [];
        if (paths.Length == 0)
        {
            throw InputException.In("simulate planted", "no matrix is given", "Name your counts after `planted`");
        }

        Notices notices = new(Console.Error);
        string folder = arguments.GetRequiredValue(_out);
        Cohort cohort = PlantingInput.Read(paths, _input.Resolve(arguments, notices), folder, notices);
        PlantingOptions options = new(
            arguments.GetValue(_seed) ?? 1,
            arguments.GetValue(_effect) ?? 1,
            arguments.GetValue(_size) ?? UsualSize,
            arguments.GetValue(_keepGroups)
        );
        new Planting(cohort, options).Write(folder);
        notices.Info(
            $"Wrote {folder}. Fit its {Simulation.MatrixFile} with its {Simulation.SheetFile}, "
                + $"then run `mssvae-train score MODEL {folder}`."
        );
    }

    private void Simulate(ParseResult arguments)
    {
        string kind = arguments.GetRequiredValue(_kind);
        Refuse(arguments, [_effect, _size, _keepGroups, .. _input.All.Except([_input.Samples])], kind);
        if (arguments.GetValue(_matrices) is [string path, ..])
        {
            throw InputException.In(path, $"`simulate {kind}` reads no matrix", "Drop it, or use `simulate planted`");
        }

        int? samples = SampleCount(arguments.GetValue(_input.Samples));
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

        int seed = arguments.GetValue(_seed) ?? 1;
        Simulation simulation = new(Enum.Parse<SimulationKind>(kind, ignoreCase: true), seed, samples, genes);
        simulation.Write(arguments.GetRequiredValue(_out));
    }

    private static int? SampleCount(string? text)
    {
        if (text is null)
        {
            return null;
        }

        bool isValid = int.TryParse(text, out int count) && count is >= FewestSamples and <= MostSamples;
        return isValid
            ? count
            : throw new InputException(
                $"--samples takes a number from {FewestSamples} to {MostSamples}, not {Phrase.Quote(text)}."
            );
    }
}
