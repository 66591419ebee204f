using System.Runtime.CompilerServices;
using Mssvae.Shared.Models;
using Mssvae.Shared.Simd;
using static Mssvae.Shared.Simd.LaneMath;

namespace Mssvae.Shared.Scoring;

/// <summary>
/// Each gene's slopes on the unknowns, at a cost that follows the non-zeros of W. A tile is a few genes with like
/// programs, and has an entry, with a lane for each gene, for each unknown that moves any of them. The genes of no
/// program come first, and the curved ones last.
/// </summary>
internal sealed class SlopeTiles
{
    /// <param name="levelSlopes">Null if every gene follows the level in full.</param>
    /// <param name="lanes">Of a whole tile.</param>
    public SlopeTiles(GeneSlopes slopes, float[]? levelSlopes, Unknowns unknowns, int lanes)
    {
        Unknowns = unknowns;
        Lanes = lanes;
        int[][] programs = [.. slopes.OfPrograms.Take(unknowns.Genes).Select(row => NonZeros(row, unknowns.Programs))];
        HashSet<int> curved = [.. slopes.Curved.Where(gene => gene < unknowns.Genes)];
        Genes = [.. ByLikePrograms(programs, unknowns.Programs).OrderBy(curved.Contains)];
        PlainTiles = Genes.TakeWhile(gene => programs[gene].Length == 0).Count() / lanes;

        float Slope(int gene, int unknown) =>
            unknown < unknowns.Programs ? slopes.OfPrograms[gene][unknown]
            : unknown < unknowns.Level ? slopes.OfGroups[gene][unknown - unknowns.Programs]
            : levelSlopes?[gene] ?? 1;
        List<int> starts = [0];
        List<int> entries = [];
        List<float> cells = [];
        foreach (int[] tile in Genes.Chunk(lanes))
        {
            int[] ofTile = [.. tile.SelectMany(gene => programs[gene]).Distinct().Order()];
            foreach (int unknown in ofTile.Concat(Enumerable.Range(unknowns.Programs, unknowns.Groups + 1)))
            {
                for (int lane = 0; lane < lanes; lane++)
                {
                    cells.Add(lane < tile.Length ? Slope(tile[lane], unknown) : 0);
                }

                entries.Add(unknown);
            }

            starts.Add(entries.Count);
        }

        (Starts, Entries, Cells) = ([.. starts], [.. entries], [.. cells]);
        FirstCurvedTile = curved.Count == 0 ? Count : (Genes.Length - curved.Count) / lanes;
    }

    /// <summary>Of the tiles that this processor's widest vectors make.</summary>
    public static int WidestLanes => Tile<Lanes128>.Vectors * LaneMath.WidestBits / (8 * sizeof(float));

    public Unknowns Unknowns { get; }

    public int Lanes { get; }

    public int Count => Starts.Length - 1;

    /// <summary>So many of the first tiles have only genes of no program.</summary>
    public int PlainTiles { get; }

    /// <summary>From this tile on, some genes' slopes change with a sample's scores.</summary>
    public int FirstCurvedTile { get; }

    /// <summary>The gene in each lane, tile after tile.</summary>
    public int[] Genes { get; }

    /// <summary>Each tile's first entry, and then the number of entries.</summary>
    public int[] Starts { get; }

    /// <summary>Each entry's unknown. They rise within a tile.</summary>
    public int[] Entries { get; }

    /// <summary>Entries by lanes.</summary>
    public float[] Cells { get; }

    /// <summary>The programs of a tile, which are its first entries.</summary>
    public int[] ProgramsOf(int tile) => Entries[Starts[tile]..(Starts[tile + 1] - Unknowns.Groups - 1)];

    public int[] GenesOf(int tile) => Genes[(tile * Lanes)..Math.Min(Genes.Length, (tile + 1) * Lanes)];

    /// <summary>A value for each gene, in the order of the lanes.</summary>
    [MethodImpl(Kernel)]
    public unsafe void Gather(ReadOnlySpan<float> values, float* inLanes)
    {
        fixed (float* source = values[..Genes.Length])
        {
            foreach (int gene in Genes)
            {
                *inLanes++ = source[(uint)gene];
            }
        }
    }

    // By the rarest program, then by the next, so that few tiles have a rare one.
    private static IEnumerable<int> ByLikePrograms(int[][] programs, int count)
    {
        int[] sizes = new int[count];
        Array.ForEach(programs, ofGene => Array.ForEach(ofGene, program => sizes[program]++));
        int[] ranks = new int[count];
        foreach ((int rank, int program) in Enumerable.Range(0, count).OrderBy(program => sizes[program]).Index())
        {
            ranks[program] = rank;
        }

        string Key(int gene) => string.Concat(programs[gene].Select(program => (char)ranks[program]).Order());
        return Enumerable.Range(0, programs.Length).OrderBy(Key, StringComparer.Ordinal);
    }

    private static int[] NonZeros(float[] row, int length)
    {
        List<int> positions = [];
        for (int position = 0; position < length; position++)
        {
            if (row[position] != 0)
            {
                positions.Add(position);
            }
        }

        return [.. positions];
    }
}
