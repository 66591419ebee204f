using System.CommandLine;
using System.Text.Json;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Tables;
using Mssvae.Training.Evaluation;

namespace Mssvae.Training.Commands;

internal sealed class ScoreCommand : CommandWithExamples
{
    private static readonly JsonSerializerOptions SnakeCase = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
    };

    private readonly Argument<string> _model = Flags.Paths<string>("MODEL", "A model fitted to the simulation.");
    private readonly Argument<string> _simulation = Flags.Paths<string>(
        "SIMULATION",
        "A folder that `simulate` wrote."
    );

    public ScoreCommand()
        : base("score", "Score a model against a simulation's truth, as JSON.", "score model simulation")
    {
        Add(_model);
        Add(_simulation);
    }

    protected override void Run(ParseResult arguments)
    {
        string simulation = arguments.GetRequiredValue(_simulation);
        bool isPlanted = File.Exists(Path.Combine(simulation, PlantedTruth.FileName));
        object scores = isPlanted
            ? PlantedScore.Of(arguments.GetRequiredValue(_model), simulation)
            : ScoresOfSimulation(arguments);
        Console.WriteLine(JsonSerializer.Serialize(scores, SnakeCase));
    }

    private Dictionary<string, double> ScoresOfSimulation(ParseResult arguments)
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
        return score.Compute().ToDictionary(entry => entry.Key, entry => Math.Round(entry.Value, 4));
    }
}
