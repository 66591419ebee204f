namespace Mssvae.Training.Evaluation;

/// <summary>A simulation that `check` fits.</summary>
/// <param name="HasGaps">Whether a tenth of the values are missing.</param>
internal sealed record TrialCase(string Name, int Samples, int Genes, bool HasGaps = false)
{
    public static TrialCase Small { get; } = new("Small", 900, 600);

    /// <summary>The last is as large as the least cohort for which a GPU is taken.</summary>
    public static TrialCase[] ForGpu { get; } =
    [Small, Small with { Name = "With gaps", HasGaps = true }, new("Large", Hardware.FewestSamplesForGpu, 5000)];

    public void Write(string folder)
    {
        new Simulation(SimulationKind.Rna, seed: 1, Samples, Genes).Write(folder);
        if (HasGaps)
        {
            Random random = new(1);
            string Gapped(string line) =>
                string.Join(
                    '\t',
                    line.Split('\t').Select((cell, column) => column > 0 && random.Next(10) == 0 ? "NA" : cell)
                );
            string path = Path.Combine(folder, Simulation.MatrixFile);
            string[] lines = File.ReadAllLines(path);
            File.WriteAllLines(path, [lines[0], .. lines[1..].Select(Gapped)]);
        }
    }
}
