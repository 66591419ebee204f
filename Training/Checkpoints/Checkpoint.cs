using System.Text.Json;
using Mssvae.Training.Discovery;
using Mssvae.Training.Fitting;
using Mssvae.Training.Judging;
using Mssvae.Training.Model;
using Mssvae.Training.Preparation;
using Mssvae.Training.Reading;

namespace Mssvae.Training.Checkpoints;

/// <summary>The part of a checkpoint that is JSON.</summary>
/// <param name="BestOwners">Null, as is the best ELBO, in a recipe that ends on its last step.</param>
internal sealed record CheckpointHeader(
    int Format,
    RunIdentity Identity,
    TrainingState State,
    int[] Owners,
    int[]? BestOwners,
    double? BestElbo
)
{
    /// <summary>Format 1 has none.</summary>
    public CohortSelection? Selection { get; init; }

    /// <summary>Format 1 has none.</summary>
    public ModelShape? Shape { get; init; }

    /// <summary>What the search said of each factor. Format 1 has none, nor has a recipe with no search.</summary>
    public IReadOnlyList<Standing>? Standings { get; init; }
}

/// <summary>
/// An unfinished fit. It stands in for the stages before training, so it resumes whatever this release would have
/// selected or found.
/// </summary>
/// <param name="body">The model's tensors, those of its best evaluation, and Adam's state.</param>
internal sealed class Checkpoint(string path, CheckpointHeader header, byte[] body)
{
    private const string Remedy = "Repeat the first command exactly, or start afresh with --force in place of --resume";

    public int Step => header.State.Step;

    /// <summary>The earlier run's choice of samples and genes. Refuses other data, settings or hardware.</summary>
    public PreparedCohort Prepared(InputCohort input, FitRequest request, Notices notices)
    {
        if (header.Selection is null)
        {
            PreparedCohort again = FormatOne.Prepare(input, notices);
            RequireSame(RunIdentity.InFormatOne(again, request));
            return again;
        }

        PreparedCohort prepared = header.Selection.Apply(input, Settings(input.Choices), notices)
            ?? throw MadeWith("other data");
        RequireSame(RunIdentity.Of(prepared, request));
        return prepared;
    }

    public StartingModel Start(PreparedCohort prepared, FitRequest request)
    {
        using BinaryReader reader = new(new MemoryStream(body));
        ModelShape shape = header.Shape ?? FormatOne.Shape(header, prepared, body);
        MultiStudyVae model = prepared.Recipe.Blank(prepared, shape, request.Device);
        header.Owners.CopyTo(model.Owners, 0);
        foreach (Tensor tensor in model.Parameters.All)
        {
            tensor.Assign(ReadTensor(reader, tensor));
        }

        SavedSnapshot? best = null;
        if (header is { BestOwners: int[] owners, BestElbo: double elbo })
        {
            best = new SavedSnapshot(
                [.. model.Parameters.All.Select(tensor => ReadTensor(reader, tensor))],
                owners,
                elbo
            );
        }

        byte[] optimizer = body[(int)reader.BaseStream.Position..];
        return new StartingModel(prepared, model, header.Standings)
        {
            Resumed = new SavedTraining(header.State, best, optimizer),
        };
    }

    private void RequireSame(RunIdentity identity)
    {
        if (identity.Difference(header.Identity) is string difference)
        {
            throw MadeWith(difference);
        }
    }

    private InputException MadeWith(string difference) =>
        InputException.In(path, $"the checkpoint was made with {difference}", Remedy);

    // What the data decided in the earlier run is not decided again.
    private FitSettings Settings(FitChoices choices)
    {
        FitSettings earlier = JsonSerializer.Deserialize<FitSettings>(header.Identity.Settings, ModelManifest.Json)!;
        FitSettings settings = choices.Settings(
            choices.Likelihood ?? earlier.Likelihood,
            choices.Transform ?? earlier.Transform
        );
        return settings with { CorrectsInput = earlier.CorrectsInput, LogBase = earlier.LogBase };
    }

    private float[] ReadTensor(BinaryReader reader, Tensor like)
    {
        float[] values = CheckpointFile.ReadFloats(reader);
        return values.Length == like.numel()
            ? values
            : throw InputException.In(
                path,
                "the checkpoint's tensors do not fit its model",
                CheckpointFile.StartAfresh
            );
    }
}
