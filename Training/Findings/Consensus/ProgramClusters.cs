using Mssvae.Shared.Tables;

namespace Mssvae.Training.Findings;

/// <summary>
/// The programs of several fits, matched by their member genes. A cluster has at most one program from each fit.
/// </summary>
internal sealed class ProgramClusters
{
    private const double LeastOverlap = 0.2;
    private const int FinalFit = -1;

    // The genes of each fit.
    private readonly HashSet<string>[] _modelled;
    private readonly List<ProgramCluster> _clusters = [];
    private readonly ProgramCluster[] _kept;

    /// <param name="minSupport">A cluster is kept if this share of the fits has it, and two at least.</param>
    public ProgramClusters(IReadOnlyList<StoredModel> fits, double minSupport)
    {
        FitHashes = [.. fits.Select(fit => fit.Hash)];
        _modelled = [.. fits.Select(fit => fit.Genes.ToHashSet())];
        foreach ((int index, StoredModel fit) in fits.Index())
        {
            AddFit(index, fit);
        }

        // The allowance keeps a product that rounds up from asking for one fit more.
        double fewestFits = Math.Max(2, (minSupport * fits.Count) - 1e-9);
        _kept = [.. _clusters.Where(cluster => cluster.Count >= fewestFits)];
    }

    public int Fits => _modelled.Length;

    public IReadOnlyList<string> FitHashes { get; }

    public int Count => _clusters.Count;

    public int KeptCount => _kept.Length;

    /// <summary>
    /// Genes by kept clusters, row by row: each gene's mean signed effect, where at least half of the cluster has it.
    /// </summary>
    public float[] Weights(IReadOnlyList<string> genes)
    {
        Dictionary<string, double>[] columns = [.. _kept.Select(cluster => cluster.MeanEffects())];
        IEnumerable<float> Row(string gene) => columns.Select(column => (float)column.GetValueOrDefault(gene));
        return [.. genes.SelectMany(Row)];
    }

    /// <summary>
    /// Gives each member of the final model's programs the share of the fits that had it.
    /// </summary>
    public FittedProgram[] WithSupport(IReadOnlyList<FittedProgram> programs)
    {
        ProgramCluster?[] matches = MatchFinal(programs);
        return [.. programs.Zip(matches, (program, match) => WithSupport(program, match ?? new ProgramCluster()))];
    }

    /// <summary>A row per cluster, with its name in the final model and in each fit.</summary>
    public void Write(TsvWriter writer, IReadOnlyList<FittedProgram> programs)
    {
        ProgramCluster?[] matches = MatchFinal(programs);
        int[] fits = [.. Enumerable.Range(0, Fits)];
        writer.Row(["program", "support", "mean_jaccard", .. fits.Select(fit => $"fit_{fit + 1}")]);
        foreach (ProgramCluster cluster in _clusters.OrderByDescending(cluster => cluster.Count))
        {
            int position = Array.IndexOf(matches, cluster);
            string? finalName = position < 0 ? null : programs[position].Summary.Name;
            writer.Row([finalName, Support(cluster), cluster.MeanOverlapWithin(), .. fits.Select(cluster.NameIn)]);
        }
    }

    // Per program, its cluster in the best one-to-one matching, or null.
    private static ProgramCluster?[] Match(FoundProgram[] programs, IReadOnlyList<ProgramCluster> clusters)
    {
        double Overlap(int program, int cluster)
        {
            double mean = clusters[cluster].MeanOverlapWith(programs[program]);
            return mean >= LeastOverlap ? mean : 0;
        }

        ProgramCluster?[] matches = new ProgramCluster?[programs.Length];
        foreach ((int program, int cluster) in Assignment.Best(programs.Length, clusters.Count, Overlap))
        {
            if (Overlap(program, cluster) > 0)
            {
                matches[program] = clusters[cluster];
            }
        }

        return matches;
    }

    private void AddFit(int index, StoredModel fit)
    {
        FoundProgram Found(ProgramSummary program) =>
            FoundProgram.Of(index, program.Name, fit.Members[program.Name], IsInEveryFit);
        FoundProgram[] programs = [.. fit.Manifest.Programs.Select(Found)];
        foreach ((FoundProgram program, ProgramCluster? match) in programs.Zip(Match(programs, _clusters)))
        {
            ProgramCluster cluster = match ?? new ProgramCluster();
            cluster.Add(program);
            if (match is null)
            {
                _clusters.Add(cluster);
            }
        }
    }

    private ProgramCluster?[] MatchFinal(IReadOnlyList<FittedProgram> programs)
    {
        FoundProgram Found(FittedProgram program) =>
            FoundProgram.Of(FinalFit, program.Summary.Name, program.Members, IsInEveryFit);
        return Match([.. programs.Select(Found)], _kept);
    }

    private FittedProgram WithSupport(FittedProgram program, ProgramCluster cluster)
    {
        ProgramMember Supported(ProgramMember member) => member with { Support = Support(cluster, member.Gene) };
        return program with { Members = [.. program.Members.Select(Supported)] };
    }

    private double Support(ProgramCluster cluster) => (double)cluster.Count / Fits;

    // Only the fits that modelled a gene could have made it a member.
    private double Support(ProgramCluster cluster, string gene)
    {
        int chances = _modelled.Count(genes => genes.Contains(gene));
        return (double)cluster.CountWith(gene) / Math.Max(1, chances);
    }

    private bool IsInEveryFit(string gene) => _modelled.All(genes => genes.Contains(gene));
}
