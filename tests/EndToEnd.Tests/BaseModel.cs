using Mssvae.Shared.Models;

namespace Mssvae.EndToEnd.Tests;

/// <summary>The model of the users' cases: cell cycle and ATP synthase in both groups, and interferon in one.</summary>
public sealed class BaseModel : IDisposable
{
    private readonly Lazy<string> _model;

    public BaseModel() => _model = new(() => Fit("base", Counts, "--samples", Sheet).Model);

    public static string Counts => Case("small-batches/counts.tsv.gz");

    public static string Sheet => Case("base_samples.tsv");

    public static string[] Three => ["shared_1", "shared_2", "case_1"];

    public TempFolder Folder { get; } = new();

    public string Model => _model.Value;

    public static string Case(string path) => Path.Combine(Checkout.File("tests/Fixtures/cases"), path);

    /// <summary>The cell cycle's row for a column, by title.</summary>
    public static Dictionary<string, string> Row(Outcome associated, string column, string program = "shared_1")
    {
        var rows = associated.Succeeded().Output.Split('\n').Select(line => line.Split('\t')).ToArray();
        return rows[0].Zip(rows.Single(row => row[0] == program && row[1] == column)).ToDictionary();
    }

    public Outcome Associate(string sheet, params string[] flags) =>
        Tool.Train(["associate", Model, "--samples", sheet, .. flags]);

    public (string Model, string[] Programs, string Errors) Fit(string name, params string[] arguments)
    {
        var errors = Tool.Train(["fit", .. arguments, "--force", "--out", Folder[name]]).Succeeded().Errors;
        return (
            Folder[name],
            [.. StoredModel.Load(Folder[name]).Manifest.Programs.Select(program => program.Name)],
            errors
        );
    }

    public (TsvTable Table, string Errors) Embed(string model, params string[] arguments)
    {
        var errors = Tool.Infer(["embed", model, .. arguments, "--out", Folder["scores.tsv"]]).Succeeded().Errors;
        return (TsvTable.Read(Folder["scores.tsv"]), errors);
    }

    public void Dispose() => Folder.Dispose();
}
