using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text.Json;
using Mssvae.Training.Preprocessing;

namespace Mssvae.Training.Fitting;

/// <summary>Everything that decides a fit's bytes. A run resumes only under the identity that it began with.</summary>
/// <param name="Data">A hash of the prepared cohort, and of the programs that a consensus starts from.</param>
internal sealed record RunIdentity(string Data, string Settings, string Hardware)
{
    public static RunIdentity Of(Cohort cohort, FitSettings settings, torch.Device device, float[]? known)
    {
        using IncrementalHash hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        hash.AppendData(
            JsonSerializer.SerializeToUtf8Bytes(
                new object[] { cohort.Genes, cohort.Samples, cohort.Groups, cohort.Batches }
            )
        );
        hash.AppendData(MemoryMarshal.AsBytes<float>(known));
        foreach (SampleValues row in cohort.Rows)
        {
            hash.AppendData(MemoryMarshal.AsBytes<int>(row.Genes));
            hash.AppendData(MemoryMarshal.AsBytes<float>(row.Values));
        }

        string hardware = device.type == DeviceType.CPU ? Phrase.Count(Threads.Count, "thread") : "CUDA";
        return new RunIdentity(
            Convert.ToHexStringLower(hash.GetHashAndReset()),
            JsonSerializer.Serialize(settings, ModelManifest.Json),
            hardware
        );
    }

    /// <summary>What an earlier run had that this one does not; null if they are the same.</summary>
    public string? Difference(RunIdentity earlier)
    {
        // Only the earlier run's settings are compared, so that a setting added by a later release is no difference.
        using JsonDocument now = JsonDocument.Parse(Settings),
            then = JsonDocument.Parse(earlier.Settings);
        string[] changed =
        [
            .. then
                .RootElement.EnumerateObject()
                .Where(setting =>
                    !now.RootElement.TryGetProperty(setting.Name, out JsonElement value)
                    || !JsonElement.DeepEquals(value, setting.Value)
                )
                .Select(setting => $"{setting.Name} {JsonSerializer.Serialize(setting.Value)}"),
        ];
        return changed.Length > 0 ? $"other settings ({string.Join(", ", changed)})"
            : Data != earlier.Data ? "other data"
            : Hardware != earlier.Hardware ? $"other hardware ({earlier.Hardware})"
            : null;
    }
}
