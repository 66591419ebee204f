using System.CommandLine;
using System.Text.Json;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Tables;
using Mssvae.Training.Evaluation;

namespace Mssvae.Training.Commands;

internal sealed class ScoreCommand : CommandWithExamples
{
    private readonly Argument<string> _model = Flags.Paths<string>("MODEL", "A model fitted to the simulation.");
    private readonly Argument<string> _simulation = Flags.Paths<string>(
        "SIMULATION",
        "A folder with true_w.tsv and true_z.tsv."
    );

    public ScoreCommand()
        : base("score", "Score a model against a simulation's truth, as JSON.", "score model simulation")
    {
        Add(_model);
        Add(_simulation);
    }

    protected override void Run(ParseResult arguments)
    {
        TsvTable Table(Argument<string> folder, string name) =>
            TsvTable.Read(Path.Combine(arguments.GetRequiredValue(folder), name));
        TruthScore score = new(
            Table(_simulation, TruthScore.LoadingsFile),
            Table(_simulation, TruthScore.FactorsFile),
            Table(_model, ModelFiles.Loadings),
            Table(_model, ModelFiles.Embeddings),
            ProgramMember.Read(Table(_model, ModelFiles.Members))
        );
        Dictionary<string, double> scores = score.Compute();
        Dictionary<string, double> rounded = scores.ToDictionary(
            entry => entry.Key,
            entry => Math.Round(entry.Value, 4)
        );
        Console.WriteLine(JsonSerializer.Serialize(rounded));
    }
}
