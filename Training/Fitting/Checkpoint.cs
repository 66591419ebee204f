using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text.Json;
using Mssvae.Shared.Tables;
using Mssvae.Training.Model;

namespace Mssvae.Training.Fitting;

/// <summary>
/// One file with all that training needs to go on exactly as it would have: a JSON header, the model's tensors, those of
/// its best evaluation, Adam's state, and a SHA-256 of all that. The step in the header is the whole random state.
/// </summary>
internal sealed class Checkpoint
{
    private const int CurrentFormat = 1;
    private const string Remedy = "Repeat the first command exactly, or start afresh with --force in place of --resume";

    // Saving takes no more than this share of the time, however large the model.
    private const double MostTimeShare = 0.05;

    private readonly string _path;
    private readonly RunIdentity _identity;
    private readonly TimeSpan _interval;
    private readonly Stopwatch _sinceSave = Stopwatch.StartNew();
    private TimeSpan _saveTime;
    private (Header Header, BinaryReader Reader)? _earlier;

    /// <param name="resume">Reads the file now, if there is one, so that a wrong one is refused before any work.</param>
    public Checkpoint(string path, RunIdentity identity, TimeSpan interval, bool resume)
    {
        (_path, _identity, _interval) = (path, identity, interval);
        _earlier = resume && File.Exists(path) ? Read() : null;
    }

    public int? ResumedStep => _earlier?.Header.State.Step;

    public bool IsDue => _sinceSave.Elapsed >= _interval && _sinceSave.Elapsed * MostTimeShare >= _saveTime;

    public void Save(TrainingState state, MultiStudyVae model, Stepper stepper, Snapshot? best)
    {
        _sinceSave.Restart();
        OutputFile.Write(_path, file =>
        {
            using (BinaryWriter writer = new(file, System.Text.Encoding.UTF8, leaveOpen: true))
            {
                writer.Write(
                    JsonSerializer.Serialize(
                        new Header(CurrentFormat, _identity, state, model.Owners, best?.Owners, best?.Elbo)
                    )
                );
                foreach (
                    float[] values in model
                        .Parameters.All.Concat(best?.Tensors ?? [])
                        .Select(tensor => tensor.ToFloats())
                )
                {
                    writer.Write(values.Length);
                    writer.Write(MemoryMarshal.AsBytes<float>(values));
                }

                stepper.SaveOptimizer(writer);
            }

            file.Position = 0;
            file.Write(SHA256.HashData(file));
        });
        _saveTime = _sinceSave.Elapsed;
        _sinceSave.Restart();
    }

    /// <summary>Puts the saved values into a model that was started as the first run's was. Null if there is nothing to resume.</summary>
    public TrainingState? TryLoad(MultiStudyVae model, Stepper stepper, Snapshot? best)
    {
        if (_earlier is not (Header header, BinaryReader reader))
        {
            return null;
        }

        using IDisposable noGradients = torch.no_grad();
        foreach (Tensor tensor in model.Parameters.All.Concat(best?.Tensors ?? []))
        {
            using Tensor saved =
                reader.ReadInt32() == tensor.numel()
                    ? Tensors.From(
                        MemoryMarshal.Cast<byte, float>(reader.ReadBytes(checked(4 * (int)tensor.numel()))),
                        tensor.shape
                    )
                    : throw InputException.In(
                        _path,
                        "this machine or release found other programs to start from than the one that wrote the checkpoint",
                        "Resume there, or start afresh with --force"
                    );
            tensor.copy_(saved);
        }

        stepper.LoadOptimizer(reader);
        header.Owners.CopyTo(model.Owners, 0);
        header.BestOwners?.CopyTo(best!.Owners, 0);
        best?.Elbo = header.BestElbo!.Value;
        _earlier = null;
        return header.State;
    }

    private (Header, BinaryReader) Read()
    {
        byte[] content = File.ReadAllBytes(_path);
        int length = content.Length - SHA256.HashSizeInBytes;
        if (length <= 0 || !SHA256.HashData(content.AsSpan(0, length)).AsSpan().SequenceEqual(content.AsSpan(length)))
        {
            throw InputException.In(
                _path,
                "the checkpoint is damaged",
                "Start afresh with --force in place of --resume"
            );
        }

        BinaryReader reader = new(new MemoryStream(content, 0, length));
        using JsonDocument json = JsonDocument.Parse(reader.ReadString());
        if (json.RootElement.GetProperty(nameof(Header.Format)).GetInt32() is int format and > CurrentFormat)
        {
            throw InputException.In(
                _path,
                $"the checkpoint has format {format}, and this release reads formats up to {CurrentFormat}",
                "Install a newer release"
            );
        }

        Header header = json.Deserialize<Header>()!;
        return _identity.Difference(header.Identity) is { } difference
            ? throw InputException.In(_path, $"the checkpoint was made with {difference}", Remedy)
            : (header, reader);
    }

    private sealed record Header(
        int Format,
        RunIdentity Identity,
        TrainingState State,
        int[] Owners,
        int[]? BestOwners,
        double? BestElbo
    );
}
