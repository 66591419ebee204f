using System.Text.Json;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Fitting;
using Mssvae.Training.Model;
using Mssvae.Training.Search;

namespace Mssvae.Training.Pipelines;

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
    public CohortSelection? Selection { get; init; }
    public ModelShape? Shape { get; init; }

    /// <summary>Whether its matrices' rows were turned into genes. Those of format 3 and before were not.</summary>
    public bool IsTidied { get; init; }

    /// <summary>What the search said of each factor.  A recipe with no search has none.</summary>
    public IReadOnlyList<Standing>? Standings { get; init; }
}

/// <summary>
/// An unfinished fit. It stands in for the stages before training, so it resumes whatever this release would have
/// selected or found.
/// </summary>
/// <param name="stored">In today's format.</param>
/// <param name="input">With its labels as that run had them.</param>
internal sealed class Checkpoint(StoredCheckpoint stored, InputCohort input)
{
    private const string Remedy = "Repeat the first command exactly, or start afresh with --force in place of --resume";

    private readonly CheckpointHeader _header = stored.Header;

    public int Step => _header.State.Step;

    /// <summary>The earlier run's choice of samples and genes. Refuses other data, settings or hardware.</summary>
    public PreparedCohort Prepared(FitRequest request, Notices notices)
    {
        PreparedCohort prepared = _header.Selection!.Apply(input, Settings(_header, input.Choices), notices)
            ?? throw MadeWith(stored, "other data");
        return request.Identity(prepared).Difference(_header.Identity) is string difference
            ? throw MadeWith(stored, difference)
            : prepared;
    }

    public StartingModel Start(PreparedCohort prepared, FitRequest request)
    {
        using BinaryReader reader = new(new MemoryStream(stored.Body));
        MultiStudyVae model = request.Recipe.Blank(prepared, _header.Shape!, request.Device);
        _header.Owners.CopyTo(model.Owners, 0);
        foreach (Tensor tensor in model.Parameters.All)
        {
            tensor.Assign(ReadTensor(reader, tensor));
        }

        SavedSnapshot? best = null;
        if (_header is { BestOwners: int[] owners, BestElbo: double elbo })
        {
            float[][] tensors = [.. model.Parameters.All.Select(tensor => ReadTensor(reader, tensor))];
            best = new SavedSnapshot(tensors, owners, elbo);
        }

        byte[] optimizer = stored.Body[(int)reader.BaseStream.Position..];
        return new StartingModel(prepared, model, _header.Standings)
        {
            Resumed = new SavedTraining(_header.State, best, optimizer),
        };
    }

    public static InputException MadeWith(StoredCheckpoint stored, string difference) =>
        InputException.In(stored.Path, $"the checkpoint was made with {difference}", Remedy);

    /// <summary>What the data decided in the earlier run is not decided again.</summary>
    public static FitSettings Settings(CheckpointHeader stored, FitChoices choices)
    {
        FitSettings earlier = JsonSerializer.Deserialize<FitSettings>(stored.Identity.Settings, ModelManifest.Json)!;
        FitSettings settings = choices.Settings(
            choices.Likelihood ?? earlier.Likelihood,
            choices.Transform ?? earlier.Transform
        );
        return settings with
        {
            CorrectsInput = earlier.CorrectsInput,
            LogBase = earlier.LogBase,

            // Studies on scales of their own each say so themselves.
            ZerosAreMissing =
                choices.Zeros is null || stored.Selection?.Scales.Count > 0
                    ? earlier.ZerosAreMissing
                    : choices.Zeros == Zeros.Missing,
        };
    }

    private float[] ReadTensor(BinaryReader reader, Tensor like)
    {
        float[] values = CheckpointFile.ReadFloats(reader);
        const string Fault = "the checkpoint's tensors do not fit its model";
        return values.Length == like.numel()
            ? values
            : throw InputException.In(stored.Path, Fault, CheckpointFile.StartAfresh);
    }
}
