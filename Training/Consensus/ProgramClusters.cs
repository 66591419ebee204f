using Mssvae.Shared.Tables;
using Mssvae.Training.Evaluation;
using Mssvae.Training.Fitting;

namespace Mssvae.Training.Consensus;

/// <summary>The programs of several fits, matched by their member genes. A cluster has at most one program from each fit.</summary>
internal sealed class ProgramClusters
{
    private const double LeastOverlap = 0.2;

    private readonly IReadOnlyList<StoredModel> _fits;
    private readonly HashSet<string>[] _modelled;
    private readonly List<List<Entry>> _clusters = [];
    private readonly List<Entry>[] _kept;

    /// <param name="minSupport">A cluster is kept if this share of the fits has it, and two at least.</param>
    public ProgramClusters(IReadOnlyList<StoredModel> fits, double minSupport)
    {
        (_fits, _modelled) = (fits, [.. fits.Select(fit => fit.Genes.ToHashSet())]);
        foreach ((int index, StoredModel fit) in fits.Index())
        {
            Entry[] programs =
            [
                .. fit.Manifest.Programs.Select(program => EntryOf(index, program.Name, fit.Members[program.Name])),
            ];
            Dictionary<int, int> matches = Match(programs, _clusters);
            foreach ((int position, Entry program) in programs.Index())
            {
                (matches.TryGetValue(position, out int cluster) ? _clusters[cluster] : NewCluster()).Add(program);
            }
        }

        _kept = [.. _clusters.Where(cluster => cluster.Count >= Math.Max(2, (minSupport * fits.Count) - 1e-9))];
    }

    public int Fits => _fits.Count;

    public int Count => _clusters.Count;

    public int KeptCount => _kept.Length;

    /// <summary>Genes by kept clusters, row by row: each gene's mean signed effect, where at least half of the cluster has it.</summary>
    public float[] Weights(IReadOnlyList<string> genes)
    {
        Dictionary<string, double>[] columns =
        [
            .. _kept.Select(cluster =>
                cluster
                    .SelectMany(entry =>
                    {
                        // A factor's sign is arbitrary, so each is turned to agree with the first.
                        int side =
                            entry.Effects.Sum(effect => effect.Value * cluster[0].Effects.GetValueOrDefault(effect.Key))
                            < 0
                                ? -1
                                : 1;
                        return entry.Effects.Select(effect => (Gene: effect.Key, Effect: side * effect.Value));
                    })
                    .GroupBy(cell => cell.Gene, cell => cell.Effect)
                    .Where(gene => 2 * gene.Count() >= cluster.Count)
                    .ToDictionary(gene => gene.Key, gene => gene.Sum() / cluster.Count)
            ),
        ];
        return [.. genes.SelectMany(gene => columns.Select(column => (float)column.GetValueOrDefault(gene)))];
    }

    /// <summary>Gives the final model's programs, and each of their members, the share of the fits that had them.</summary>
    public FittedProgram[] WithSupport(IReadOnlyList<FittedProgram> programs)
    {
        Dictionary<int, int> matches = MatchFinal(programs);
        return
        [
            .. programs.Select(
                (program, position) =>
                {
                    List<Entry> cluster = matches.TryGetValue(position, out int match) ? _clusters[match] : [];
                    double Support(string gene) =>
                        (double)cluster.Count(entry => entry.Effects.ContainsKey(gene))
                        / Math.Max(1, _modelled.Count(genes => genes.Contains(gene)));
                    return program with
                    {
                        Summary = program.Summary with
                        {
                            Stability = Math.Round((double)cluster.Count / _fits.Count, 3),
                        },
                        Members = [.. program.Members.Select(member => member with { Support = Support(member.Gene) })],
                    };
                }
            ),
        ];
    }

    /// <summary>A row per cluster, with its name in the final model and in each fit.</summary>
    public void Write(TsvWriter writer, IReadOnlyList<FittedProgram> programs)
    {
        Dictionary<int, string> names = MatchFinal(programs)
            .ToDictionary(match => match.Value, match => programs[match.Key].Summary.Name);
        writer.Row(["program", "support", "mean_jaccard", .. _fits.Select((_, fit) => $"fit_{fit + 1}")]);
        foreach ((int index, List<Entry> cluster) in _clusters.Index().OrderByDescending(entry => entry.Item.Count))
        {
            double overlap = cluster
                .SelectMany(
                    (entry, rank) =>
                        cluster.Take(rank).Select(other => SetOverlap.Jaccard(entry.Comparable, other.Comparable))
                )
                .DefaultIfEmpty(double.NaN)
                .Average();
            writer.Row([
                names.GetValueOrDefault(index),
                (double)cluster.Count / _fits.Count,
                overlap,
                .. _fits.Select((_, fit) => cluster.Find(entry => entry.Fit == fit)?.Name),
            ]);
        }
    }

    private static Dictionary<int, int> Match(Entry[] programs, List<List<Entry>> clusters)
    {
        double Overlap(int program, int cluster) =>
            clusters[cluster].Average(entry => SetOverlap.Jaccard(programs[program].Comparable, entry.Comparable))
                is double mean
                    and >= LeastOverlap
                ? mean
                : 0;
        return Assignment
            .Best(programs.Length, clusters.Count, Overlap)
            .Where(pair => Overlap(pair.Row, pair.Column) > 0)
            .ToDictionary(pair => pair.Row, pair => pair.Column);
    }

    private Dictionary<int, int> MatchFinal(IReadOnlyList<FittedProgram> programs) =>
        Match([.. programs.Select(program => EntryOf(-1, program.Summary.Name, program.Members))], [.. _kept])
            .ToDictionary(match => match.Key, match => _clusters.IndexOf(_kept[match.Value]));

    private List<Entry> NewCluster()
    {
        _clusters.Add([]);
        return _clusters[^1];
    }

    private Entry EntryOf(int fit, string name, IEnumerable<ProgramMember> members) =>
        new(
            fit,
            name,
            members.ToDictionary(
                member => member.Gene,
                member =>
                    member.EffectSize
                    * member.Direction switch
                    {
                        Direction.Up => 1,
                        Direction.Down => -1,
                        _ => 0,
                    }
            ),
            [.. members.Select(member => member.Gene).Where(gene => _modelled.All(genes => genes.Contains(gene)))]
        );

    /// <param name="Comparable">The members that every fit modelled.</param>
    private sealed record Entry(int Fit, string Name, Dictionary<string, double> Effects, HashSet<string> Comparable);
}
