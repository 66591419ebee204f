using Mssvae.Shared.Tables;

namespace Mssvae.Shared.Models;

/// <summary>The content of slopes.tsv: how each gene's mean moves, on the scale of the link.</summary>
/// <param name="OfPrograms">A row per gene: the move for one unit of each program's score.</param>
/// <param name="OfGroups">A row per gene: the move for being of each group.</param>
/// <param name="Curved">The genes whose slopes change with the scores, as slopes.onnx gives them.</param>
internal sealed record GeneSlopes(IReadOnlyList<float[]> OfPrograms, IReadOnlyList<float[]> OfGroups, int[] Curved)
{
    private const string CurvedColumn = "curved";

    public static GeneSlopes Read(TsvTable table, ModelManifest model) =>
        new(
            table.Floats(model.Programs.Select(program => program.Name)),
            table.Floats(GroupColumns(model)),
            table.Numbers(CurvedColumn).IndicesWhere(isCurved => isCurved != 0)
        );

    public void Write(TsvWriter writer, IReadOnlyList<string> genes, ModelManifest model)
    {
        HashSet<int> curved = [.. Curved];
        writer.Row(["gene", .. model.Programs.Select(program => program.Name), .. GroupColumns(model), CurvedColumn]);
        foreach ((int position, string gene) in genes.Index())
        {
            writer.Cell(gene);
            writer.Cells(OfPrograms[position]);
            writer.Cells(OfGroups[position]);
            writer.Row(curved.Contains(position) ? 1 : 0);
        }
    }

    private static IEnumerable<string> GroupColumns(ModelManifest model) => model.Groups.Select(group => $"[{group}]");
}
