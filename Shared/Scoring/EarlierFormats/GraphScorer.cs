using System.Buffers;
using Mssvae.Shared.Models;

namespace Mssvae.Shared.Scoring;

/// <summary>Scores as format 3 does, which has no tensors: each step takes a block of samples through its graphs.</summary>
internal sealed unsafe class GraphScorer : LikelihoodScorer
{
    // The graphs take no more rows at once, however many groups are weighed.
    private const int MostRows = 1024;

    private readonly int _curveSlopes;

    // The cells that change with a sample's scores, and where the graph of slopes gives each.
    private readonly Dictionary<SlopeTiles, (int Cell, int Source)[]> _curves;

    public GraphScorer(ScorerParts parts, GeneSlopes slopes)
        : this(parts, slopes, TilesOf(parts.Graphs.Model, slopes, level: null, SlopeTiles.WidestLanes)) { }

    private GraphScorer(ScorerParts parts, GeneSlopes slopes, SlopeTiles[] tiles)
        : base(parts, tiles, unknowns => GroupLevels.Of(parts.Graphs.Model, unknowns, slopes))
    {
        // An extension's programs are straight.
        int curvedPrograms = tiles[0].Unknowns.Programs;
        Dictionary<int, int> ranks = slopes.Curved.Index().ToDictionary(gene => gene.Item, gene => gene.Index);
        IEnumerable<(int, int)> CurvesOf(SlopeTiles each) =>
            from tile in Enumerable.Range(0, each.Count).Skip(each.FirstCurvedTile)
            from program in each.ProgramsOf(tile).Where(program => program < curvedPrograms).Index()
            from gene in each.GenesOf(tile).Index()
            let cell = ((each.Starts[tile] + program.Index) * each.Lanes) + gene.Index
            where each.Cells[cell] != 0 && ranks.ContainsKey(gene.Item)
            select (cell, (program.Item * ranks.Count) + ranks[gene.Item]);
        _curveSlopes = ranks.Count * curvedPrograms;
        _curves = tiles.Distinct().ToDictionary(each => each, each => CurvesOf(each).ToArray());
    }

    protected override void Climb(IEnumerable<Climber> climbers)
    {
        foreach (Climber[] block in climbers.Chunk(MostRows))
        {
            float[] means = ArrayPool<float>.Shared.Rent(block.Length * Graphs.Genes);
            float[] slopes = ArrayPool<float>.Shared.Rent(block.Length * _curveSlopes);
            for (
                Climber[] moving = block;
                moving.Length > 0;
                moving = Array.FindAll(moving, each => !each.Ascent.IsSettled)
            )
            {
                SamplePosterior[] positions = Array.ConvertAll(moving, climber => Position(climber.Ascent));
                Graphs.Decode(positions, Array.ConvertAll(moving, WithShares), means);
                if (_curveSlopes > 0)
                {
                    Graphs.Differentiate(positions, slopes);
                }

                foreach ((int row, Climber climber) in moving.Index())
                {
                    Step(climber, means.AsSpan(row * Graphs.Genes), slopes.AsSpan(row * _curveSlopes));
                }
            }

            ArrayPool<float>.Shared.Return(means);
            ArrayPool<float>.Shared.Return(slopes);
        }
    }

    private void Step(Climber climber, ReadOnlySpan<float> means, ReadOnlySpan<float> curveSlopes)
    {
        SlopeTiles tiles = climber.Generation.Tiles;
        LocalFit fit = climber.Generation.RentFit();
        fit.Take(climber.Values.Span);
        tiles.Gather(means, fit.Means);
        Span<float> inLanes = new(fit.Means, tiles.Genes.Length);
        Family.Transform(inLanes, inLanes);
        float* slopes = fit.Slopes;
        foreach ((int cell, int source) in _curves[tiles])
        {
            slopes[cell] = curveSlopes[source];
        }

        fit.Measure(climber.Ascent);
        climber.Ascent.Step(fit);
        climber.Generation.Return(fit);
    }
}
