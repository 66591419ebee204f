using MathNet.Numerics.Distributions;

namespace Mssvae.EndToEnd.Tests;

/// <summary>
/// A model of simulated patients with a site and an age, and new patients whose factors are known. Two programs are
/// shared and one is the cases' own. Each has the next 40 genes, and the rest are noise.
/// </summary>
public abstract class KnownCohort : IDisposable
{
    public const int Genes = 400;
    public const int ProgramSize = 40;
    public const int NewPatients = 150;

    private const int Programs = 3;
    private const int TrainingPatients = 300;

    private readonly Random _random = new(11);

    protected KnownCohort(bool counts)
    {
        var genes = Enumerable.Range(0, Genes).Select(_ => (Level: 4 + Gauss(), Site: Gauss(), Age: Gauss())).ToArray();
        Patient Draw(int number)
        {
            var (isCase, isEast, age) = (number % 2 == 0, number % 3 == 0, _random.Next(30, 80));
            double[] factors = [Gauss(), Gauss(), isCase ? Gauss() : 0, 0];
            var logs = genes.Select(
                (gene, index) =>
                    gene.Level
                    + (0.2 * ((isEast ? gene.Site : 0) + (gene.Age * (age - 55) / 25)))
                    + ((index % 2 == 0 ? 0.5 : -0.5) * factors[Math.Min(index / ProgramSize, Programs)])
                    + (0.3 * Gauss())
            );
            return new Patient(
                $"p{number}",
                isCase ? "case" : "control",
                $"{(isEast ? "east" : "west")}\t{age}",
                factors,
                [.. logs.Select(log => counts ? Poisson.Sample(_random, Math.Exp(log)) : log)]
            );
        }

        var patients = Enumerable.Range(0, TrainingPatients + NewPatients).Select(Draw).ToArray();
        Patients = patients[TrainingPatients..];
        WriteSheet("sheet.tsv", patients, patient => patient.Group);
        WriteSheet("no-groups.tsv", patients, _ => "");
        Training = WriteMatrix("training.tsv", patients[..TrainingPatients]);
        string[] labels = ["--samples", Folder["sheet.tsv"], "--group", "group", "--batch", "site"];
        Tool.Train(["fit", Training, .. labels, "--covariate", "age", "--out", Model]).Succeeded();
        Complete = Embed((_, value) => value).Table;
    }

    public TempFolder Folder { get; } = new();

    public string Model => Folder["model"];

    public string Training { get; }

    public Patient[] Patients { get; }

    /// <summary>The new patients' scores on all programs, from all their values.</summary>
    public TsvTable Complete { get; }

    /// <summary>The model's name for a true program.</summary>
    public string Program(int number) =>
        File.ReadLines($"{Model}/programs.gmt")
            .Select(line => line.Split('\t'))
            .Single(fields => fields.Contains($"g{number * ProgramSize}"))[0];

    /// <summary>Scores the new patients, with no group, on all programs.</summary>
    /// <param name="measure">What becomes of a gene's value. NaN is not measured.</param>
    public (TsvTable Table, string Errors) Embed(Func<int, double, double> measure, params string[] flags)
    {
        var outcome = TryEmbed(measure, flags).Succeeded();
        return (TsvTable.Read(Folder["out.tsv"]), outcome.Errors);
    }

    public Outcome TryEmbed(Func<int, double, double> measure, params string[] flags)
    {
        var measured = Patients.Select(patient =>
            patient with
            {
                Values = [.. patient.Values.Select((value, gene) => measure(gene, value))],
            }
        );
        string[] samples = [WriteMatrix("new.tsv", [.. measured]), "--samples", Folder["no-groups.tsv"]];
        return Tool.Infer([
            "embed",
            Model,
            .. samples,
            "--all-programs",
            "--details",
            "--out",
            Folder["out.tsv"],
            .. flags,
        ]);
    }

    public void Dispose()
    {
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    private double Gauss() => Normal.Sample(_random, 0, 1);

    private void WriteSheet(string name, Patient[] patients, Func<Patient, string> group) =>
        File.WriteAllLines(
            Folder[name],
            patients
                .Select(patient => $"{patient.Name}\t{group(patient)}\t{patient.SiteAndAge}")
                .Prepend("sample\tgroup\tsite\tage")
        );

    private string WriteMatrix(string name, Patient[] patients)
    {
        var rows = Enumerable
            .Range(0, Genes)
            .Where(gene => patients.Any(patient => !double.IsNaN(patient.Values[gene])))
            .Select(gene => $"g{gene}\t{string.Join('\t', patients.Select(patient => (float)patient.Values[gene]))}");
        File.WriteAllLines(
            Folder[name],
            rows.Prepend($"gene\t{string.Join('\t', patients.Select(each => each.Name))}")
        );
        return Folder[name];
    }

    public sealed record Patient(string Name, string Group, string SiteAndAge, double[] Factors, double[] Values);
}

public sealed class KnownCounts() : KnownCohort(counts: true);

public sealed class KnownContinuousValues() : KnownCohort(counts: false);
