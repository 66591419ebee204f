using System.Collections.Concurrent;
using System.Numerics.Tensors;

namespace Mssvae.Shared.Scoring;

/// <summary>
/// The model as it stood after the first fit, or after an extension. A sample is scored by the generation that brought
/// its source, so that no later one can change its scores.
/// </summary>
internal sealed class Generation
{
    /// <summary>In other groups the encoder's word on a group's own program is no more than a hint.</summary>
    public const double FarthestOwnStart = 3;

    public const double FarthestStart = 20;

    private readonly ModelGraphs _graphs;
    private readonly bool _hasLevel;
    private readonly float[][] _levels;
    private readonly Func<LocalFit> _makeFit;
    private readonly ConcurrentQueue<LocalFit> _spareFits = new();

    /// <param name="levels">Per program, how high it lies in each group; empty for none.</param>
    public Generation(
        ModelGraphs graphs,
        SlopeTiles tiles,
        float[][] levels,
        bool hasLevel,
        float[] noise,
        UsualSample usual
    )
    {
        _graphs = graphs;
        Tiles = tiles;
        _hasLevel = hasLevel;
        _levels = [.. levels.Select(row => row.Take(Unknowns.Groups).ToArray())];
        PlainGenes? plain = PlainGenes.Of(tiles, graphs.Model.Family, noise, usual);
        _makeFit = () => LocalFit.Of(tiles, graphs.Model.Family, noise, plain);
    }

    public SlopeTiles Tiles { get; }

    public Unknowns Unknowns => Tiles.Unknowns;

    /// <param name="group">The one to suppose, with its programs alone; or unknown, to leave it to the values.</param>
    public Ascent Begin(SamplePosterior start, int group)
    {
        bool isSupposed = group != Conditions.Unknown;
        double[] point = new double[Unknowns.Count];
        List<int> free = new(point.Length);
        for (int program = 0; program < Unknowns.Programs; program++)
        {
            if (!isSupposed || _graphs.Reaches(program, group))
            {
                double farthest =
                    isSupposed || _graphs.Reaches(program, Conditions.Unknown) ? FarthestStart : FarthestOwnStart;
                point[program] = Math.Clamp(start.Means[program], -farthest, farthest);
                free.Add(program);
            }
        }

        if (isSupposed)
        {
            point[Unknowns.Programs + group] = 1;
        }
        else
        {
            Array.Fill(point, 1.0 / Unknowns.Groups, Unknowns.Programs, Unknowns.Groups);
            free.AddRange(Enumerable.Range(Unknowns.Programs, Unknowns.Groups));
        }

        point[Unknowns.Level] = Math.Log(start.Library);
        return new Ascent(Unknowns, point, _hasLevel ? [.. free, Unknowns.Level] : [.. free]);
    }

    /// <summary>One that no other thread has, until it is given back.</summary>
    public LocalFit RentFit() => _spareFits.TryDequeue(out LocalFit? spare) ? spare : _makeFit();

    public void Return(LocalFit fit) => _spareFits.Enqueue(fit);

    /// <summary>A program's score on the scale of its owner: its own part, plus Σ share × the group's level.</summary>
    public (float Mean, float Deviation) Score(Ascent ascent, int program)
    {
        float[] levels = _levels[program];
        Span<float> Covariances(int row) => ascent.Covariance.AsSpan(row * Unknowns.Count, Unknowns.Count);
        double mean = ascent.Point[program];
        double variance = Covariances(program)[program];
        double learnt = variance * (1 - variance);
        for (int group = 0; group < levels.Length; group++)
        {
            if (levels[group] == 0)
            {
                continue;
            }

            int share = Unknowns.Programs + group;
            Span<float> ofShare = Covariances(share);
            double withLevels = TensorPrimitives.Dot(levels, ofShare.Slice(Unknowns.Programs, levels.Length));
            mean += levels[group] * ascent.Point[share];
            variance += levels[group] * ((2 * ofShare[program]) + withLevels);
        }

        // Of a variance v, the part v (1 − v) is the noise of the values, and follows their dispersion.
        double excess = (ascent.Dispersion - 1) * learnt;
        return ((float)mean, (float)Math.Sqrt(variance + excess));
    }
}
