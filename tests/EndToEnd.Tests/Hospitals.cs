using MathNet.Numerics.Distributions;

namespace Mssvae.EndToEnd.Tests;

/// <summary>
/// Logs of 300 genes with four programs of 30. The first is three deviations higher in the ill, the second goes with age,
/// and the third with the hazard. A model of the first hospital has learnt the illness and the risk.
/// </summary>
public sealed class Hospitals : IDisposable
{
    public Hospitals()
    {
        First = Write("first", seed: 1, samples: 160);
        var fitted = Cases.Fit("fitted", First.Matrix, "--samples", First.Sheet, "--group", "group").Model;
        Tool.Train(
                "learn",
                fitted,
                First.Matrix,
                "--samples",
                First.Sheet,
                "--predict",
                "state",
                "--out",
                Cases.Folder["called"]
            )
            .Succeeded();
        Tool.Train(
                "learn",
                Cases.Folder["called"],
                First.Matrix,
                "--samples",
                First.Sheet,
                "--survival",
                "days,died",
                "--out",
                Model
            )
            .Succeeded();
    }

    public BaseModel Cases { get; } = new();

    public Cohort First { get; }

    public string Model => Cases.Folder["model"];

    /// <summary>The model's name for a planted program.</summary>
    public string Program(int planted) =>
        TsvTable.Read($"{Model}/members.tsv").Rows.First(row => row[1] == $"g{30 * planted}")[0];

    /// <param name="seed">Draws the patients. Their noise follows from the name too.</param>
    /// <param name="shift">The deviation of the site's offsets, which are the same for all its files.</param>
    /// <param name="isArray">Another platform: with a gain of its own in every gene, and more noise.</param>
    /// <param name="change">Of a patient's scores, once its traits are set.</param>
    public Cohort Write(
        string name,
        int seed,
        int samples,
        double ill = 0.5,
        double shift = 0,
        bool isArray = false,
        Action<double[]> change = null
    )
    {
        var (patients, noise, site) = (new Random(seed), new Random(seed + name.Sum(letter => letter)), new Random(0));
        var names = Enumerable.Range(0, samples).Select(sample => $"p{seed}_{sample}").ToArray();
        var areIll = names.Select(_ => patients.NextDouble() < ill).ToArray();
        var scores = areIll
            .Select(isIll =>
                Normal
                    .Samples(patients, 0, 1)
                    .Take(4)
                    .Select((score, at) => at == 0 && isIll ? score + 3 : score)
                    .ToArray()
            )
            .ToArray();
        string Facts(int sample)
        {
            var (state, days) = (
                areIll[sample] ? "ill" : "well",
                Exponential.Sample(noise, Math.Exp(scores[sample][2]))
            );
            return $"{names[sample]}\t{state}\t{state}\t{60 + (5 * scores[sample][1]) + Normal.Sample(noise, 0, 5):F0}\t{Math.Min(days, 2)}\t{(days < 2 ? 1 : 0)}\t{name}";
        }

        var sheet = Cases.Folder.Write(
            $"{name}-sheet.tsv",
            string.Join(
                '\n',
                Enumerable.Range(0, samples).Select(Facts).Prepend("sample\tgroup\tstate\tage\tdays\tdied\tsite")
            )
        );
        Array.ForEach(scores, change ?? (_ => { }));
        string Row(int gene)
        {
            var (offset, gain) = (Normal.Sample(site, 0, 1), 0.3 + (0.2 * site.NextDouble()));
            double Log(double[] own) =>
                6 + (gene % 5) + (gene < 120 ? 0.5 * own[gene / 30] : 0) + Normal.Sample(noise, 0, isArray ? 0.8 : 0.4);
            return $"g{gene}\t{string.Join('\t', scores.Select(own => isArray ? (gain * Log(own)) + offset - 4 : Log(own) + (shift * offset)))}";
        }

        return new(
            Cases.Folder.Write(
                $"{name}.tsv",
                string.Join('\n', Enumerable.Range(0, 300).Select(Row).Prepend($"gene\t{string.Join('\t', names)}"))
            ),
            sheet,
            areIll
        );
    }

    public void Dispose() => Cases.Dispose();

    public sealed record Cohort(string Matrix, string Sheet, bool[] AreIll);
}
