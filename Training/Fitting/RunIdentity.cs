using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text.Json;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Fitting;

/// <summary>Everything that decides a fit's bytes. A run resumes only under the identity that it began with.</summary>
/// <param name="Data">A hash of the prepared cohort, and of the programs that a consensus starts from.</param>
internal sealed record RunIdentity(string Data, string Settings, string Hardware)
{
    public const string Cuda = "CUDA";

    /// <param name="known">The weights that a consensus starts from.</param>
    public static RunIdentity Of(PreparedCohort prepared, float[]? known, torch.Device device) =>
        new(
            Hash(prepared.Cohort, known, NonZeros),
            JsonSerializer.Serialize(prepared.Settings, ModelManifest.Json),
            HardwareOf(device.type)
        );

    /// <summary>Parts of a fit on CUDA stay on the CPU, so the threads count there too.</summary>
    public static string HardwareOf(DeviceType device)
    {
        string threads = Phrase.Count(Threads.Count, "thread");
        return device == DeviceType.CPU ? threads : $"{Cuda} and {threads}";
    }

    /// <summary>What an earlier run had that this one does not; null if they are the same.</summary>
    public string? Difference(RunIdentity earlier)
    {
        string[] changed = [.. ChangedSettings(earlier)];
        if (changed.Length > 0)
        {
            return $"other settings ({string.Join(", ", changed)})";
        }

        if (Data != earlier.Data)
        {
            return "other data";
        }

        return earlier.Hardware == Hardware ? null : $"other hardware ({earlier.Hardware})";
    }

    private static SampleValues NonZeros(SampleValues row)
    {
        int count = row.Values.Length - row.Values.AsSpan().Count(0f);
        if (row.Genes is not null && count == row.Values.Length)
        {
            return row;
        }

        SampleValues nonZeros = new(new int[count], new float[count]);
        for (int entry = 0, next = 0; entry < row.Values.Length; entry++)
        {
            if (row.Values[entry] != 0)
            {
                nonZeros.Genes![next] = row.GeneAt(entry);
                nonZeros.Values[next++] = row.Values[entry];
            }
        }

        return nonZeros;
    }

    /// <param name="form">Gives a row as it is hashed.</param>
    public static string Hash(Cohort cohort, float[]? known, Func<SampleValues, SampleValues> form)
    {
        using IncrementalHash hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        object[] names = [cohort.Genes, cohort.Samples, cohort.Groups, cohort.Batches];
        hash.AppendData(JsonSerializer.SerializeToUtf8Bytes(names));
        hash.AppendData(MemoryMarshal.AsBytes<float>(known));
        hash.AppendData(MemoryMarshal.AsBytes<int>([.. cohort.Subjects?.Codes ?? []]));
        hash.AppendData(MemoryMarshal.AsBytes<float>([.. cohort.Covariates.Rows.SelectMany(row => row)]));
        foreach (SampleValues row in cohort.Rows.Select(form))
        {
            hash.AppendData(MemoryMarshal.AsBytes<int>(row.Genes));
            hash.AppendData(MemoryMarshal.AsBytes<float>(row.Values));
        }

        return Convert.ToHexStringLower(hash.GetHashAndReset());
    }

    // Only the earlier run's settings are compared, so that a setting added by a later release is no difference.
    private IEnumerable<string> ChangedSettings(RunIdentity earlier)
    {
        using JsonDocument now = JsonDocument.Parse(Settings);
        using JsonDocument then = JsonDocument.Parse(earlier.Settings);
        foreach (JsonProperty setting in then.RootElement.EnumerateObject())
        {
            bool isKnown = now.RootElement.TryGetProperty(setting.Name, out JsonElement value);
            if (!isKnown || !JsonElement.DeepEquals(value, setting.Value))
            {
                yield return $"{setting.Name} {JsonSerializer.Serialize(setting.Value)}";
            }
        }
    }
}
