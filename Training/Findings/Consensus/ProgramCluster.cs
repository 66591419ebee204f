namespace Mssvae.Training.Findings;

/// <summary>One program, as each of several fits found it.</summary>
internal sealed class ProgramCluster
{
    private readonly List<FoundProgram> _programs = [];

    public int Count => _programs.Count;

    public void Add(FoundProgram program) => _programs.Add(program);

    public string? NameIn(int fit) => _programs.Find(program => program.Fit == fit)?.Name;

    public int CountWith(string gene) => _programs.Count(program => program.Effects.ContainsKey(gene));

    public double MeanOverlapWith(FoundProgram other) => _programs.Average(other.Overlap);

    /// <summary>Over all pairs of its programs; NaN if there is no pair.</summary>
    public double MeanOverlapWithin()
    {
        List<double> overlaps = [];
        for (int later = 1; later < Count; later++)
        {
            for (int earlier = 0; earlier < later; earlier++)
            {
                overlaps.Add(_programs[later].Overlap(_programs[earlier]));
            }
        }

        return overlaps.Count == 0 ? double.NaN : overlaps.Average();
    }

    /// <summary>The mean signed effect of each gene that at least half of the programs have.</summary>
    public Dictionary<string, double> MeanEffects()
    {
        Dictionary<string, double> sums = [];
        foreach (FoundProgram program in _programs)
        {
            // A factor's sign is arbitrary, so each is turned to agree with the first.
            int sign = program.SignAgainst(_programs[0]);
            foreach ((string gene, double effect) in program.Effects)
            {
                sums[gene] = sums.GetValueOrDefault(gene) + (sign * effect);
            }
        }

        IEnumerable<string> recurring = sums.Keys.Where(gene => 2 * CountWith(gene) >= Count);
        return recurring.ToDictionary(gene => gene, gene => sums[gene] / Count);
    }
}
