using Mssvae.Shared.Scoring;
using Mssvae.Shared.Simd;

namespace Mssvae.Training.Model;

/// <summary>What the graph of slopes computes, with work in proportion to the non-zeros of W.</summary>
internal sealed unsafe class FusedSlopes<T> : IGraph
    where T : unmanaged, ILanes<T>
{
    private readonly (CurvedTile<T> Tile, int[] Columns)[] _tiles;
    private readonly int _factors;
    private readonly int _curved;

    /// <param name="tiles">Of all curved genes.</param>
    public FusedSlopes(CurvedTile<T>[] tiles, int factors)
    {
        int[] curved = [.. tiles.SelectMany(tile => tile.Genes).Order()];
        _tiles = [.. tiles.Select(tile => (tile, Array.ConvertAll(tile.Genes, gene => curved.BinarySearch(gene))))];
        _factors = factors;
        _curved = curved.Length;
        Widths = new Dictionary<string, int>
        {
            [GraphPorts.Factors] = factors,
            [GraphPorts.Slopes] = factors * _curved,
        };
    }

    public IReadOnlyDictionary<string, int> Widths { get; }

    public void Run(int rows, ReadOnlySpan<Port> inputs, ReadOnlySpan<Port> outputs)
    {
        Span<float> scores = inputs.Named(GraphPorts.Factors);
        Span<float> slopes = outputs.Named(GraphPorts.Slopes)[..(rows * _factors * _curved)];
        slopes.Clear();
        fixed (float* cells = slopes)
        {
            RowMajor<float> all = new(cells, _curved);
            foreach ((CurvedTile<T> tile, int[] columns) in _tiles)
            {
                for (int row = 0; row < rows; row++)
                {
                    tile.WriteSlopes(scores.Slice(row * _factors, _factors), all.From(row * _factors, 0), columns);
                }
            }
        }
    }
}
