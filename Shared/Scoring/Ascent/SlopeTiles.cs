using Mssvae.Shared.Models;

namespace Mssvae.Shared.Scoring;

/// <summary>
/// Each gene's slopes on the unknowns, at a cost that follows the non-zeros of W. A tile is a few genes with like
/// programs, and has an entry, with a lane for each gene, for each unknown that moves any of them.
/// </summary>
internal sealed class SlopeTiles
{
    /// <param name="curvedPrograms">Those of the first fit. An extension's programs are straight.</param>
    /// <param name="lanes">Of a whole tile.</param>
    public SlopeTiles(GeneSlopes slopes, Unknowns unknowns, int curvedPrograms, int lanes)
    {
        Unknowns = unknowns;
        int[][] programs = [.. slopes.OfPrograms.Take(unknowns.Genes).Select(row => NonZeros(row, unknowns.Programs))];
        Genes = ByLikePrograms(programs, unknowns.Programs);
        Lanes = lanes;
        PlainTiles = programs.Count(ofGene => ofGene.Length == 0) / lanes;
        Dictionary<int, int> curvedRanks = slopes.Curved.Index().ToDictionary(gene => gene.Item, gene => gene.Index);
        List<int> starts = [0];
        List<int> entries = [];
        List<float> cells = [];
        List<(int, int)> curves = [];
        foreach (int[] tile in Genes.Chunk(lanes))
        {
            int[] ofTile = [.. tile.SelectMany(gene => programs[gene]).Distinct().Order()];
            foreach (int unknown in ofTile.Concat(Enumerable.Range(unknowns.Programs, unknowns.Groups + 1)))
            {
                for (int lane = 0; lane < lanes; lane++)
                {
                    float slope = lane < tile.Length ? Slope(slopes, tile[lane], unknown) : 0;
                    if (slope != 0 && unknown < curvedPrograms && curvedRanks.TryGetValue(tile[lane], out int rank))
                    {
                        curves.Add((cells.Count, (unknown * curvedRanks.Count) + rank));
                    }

                    cells.Add(slope);
                }

                entries.Add(unknown);
            }

            starts.Add(entries.Count);
        }

        (Starts, Entries, Cells, Curves) = ([.. starts], [.. entries], [.. cells], [.. curves]);
    }

    public Unknowns Unknowns { get; }

    public int Lanes { get; }

    /// <summary>So many of the first tiles have only genes of no program.</summary>
    public int PlainTiles { get; }

    /// <summary>The gene in each lane, tile after tile.</summary>
    public int[] Genes { get; }

    /// <summary>Each tile's first entry, and then the number of entries.</summary>
    public int[] Starts { get; }

    /// <summary>Each entry's unknown. They rise within a tile.</summary>
    public int[] Entries { get; }

    /// <summary>Entries by lanes.</summary>
    public float[] Cells { get; }

    /// <summary>The cells that change with a sample's scores, and where the graph of slopes gives each.</summary>
    public (int Cell, int Source)[] Curves { get; }

    /// <summary>An order of genes: by the rarest program, then by the next, so that few tiles have a rare one.</summary>
    /// <param name="programs">Of each gene.</param>
    public static int[] ByLikePrograms(int[][] programs, int count)
    {
        int[] sizes = new int[count];
        Array.ForEach(programs, ofGene => Array.ForEach(ofGene, program => sizes[program]++));
        int[] ranks = new int[count];
        foreach ((int rank, int program) in Enumerable.Range(0, count).OrderBy(program => sizes[program]).Index())
        {
            ranks[program] = rank;
        }

        string Key(int gene) => string.Concat(programs[gene].Select(program => (char)ranks[program]).Order());
        return [.. Enumerable.Range(0, programs.Length).OrderBy(Key, StringComparer.Ordinal)];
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

    private float Slope(GeneSlopes slopes, int gene, int unknown)
    {
        if (unknown < Unknowns.Programs)
        {
            return slopes.OfPrograms[gene][unknown];
        }

        return unknown == Unknowns.Library ? 1 : slopes.OfGroups[gene][unknown - Unknowns.Programs];
    }
}
