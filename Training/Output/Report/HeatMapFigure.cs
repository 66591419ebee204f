using System.Xml.Linq;
using static Mssvae.Training.Output.Markup;

namespace Mssvae.Training.Output;

/// <summary>W as a heat map: a row for each program, and a column for each of the programs' strongest genes.</summary>
internal sealed class HeatMapFigure
{
    private const double Left = 340;
    private const double Width = 740;
    private const double RowHeight = 19;
    private const double GapBetweenOwners = 8;

    // Cells under this share of the full colour would look blank, and are left out.
    private const double FaintestShare = 0.03;

    private readonly StoredModel _model;
    private readonly int _genesPerProgram;
    private readonly Dictionary<string, int> _positions;
    private readonly ProgramMember[] _genes;
    private readonly string[] _owners;

    // The weight that has the full colour.
    private readonly double _limit;

    public HeatMapFigure(StoredModel model, int genesPerProgram)
    {
        _model = model;
        _genesPerProgram = genesPerProgram;
        _positions = model.Genes.Positions();
        _genes = [.. Programs.SelectMany(StrongestMembers).DistinctBy(member => member.Gene)];
        _owners = [.. Programs.Select(program => program.Owner).Distinct()];
        _limit = _genes.Select(gene => Math.Abs(gene.Weight)).Quantile(0.95);
    }

    private IReadOnlyList<ProgramSummary> Programs => _model.Manifest.Programs;

    private double Bottom => Top(Programs.Count - 1) + RowHeight;

    public XElement Draw() =>
        Svg(
            Left + Width + 4,
            Bottom + 50,
            "Heat map of W",
            Programs.Select(Row),
            _owners.Select(Frame),
            Caption(),
            Legend()
        );

    private IEnumerable<ProgramMember> StrongestMembers(ProgramSummary program) =>
        _model.Members[program.Name].Take(_genesPerProgram);

    private double Top(int row)
    {
        int block = Array.IndexOf(_owners, Programs[row].Owner);
        return (row * RowHeight) + (GapBetweenOwners * block);
    }

    private XElement?[] Row(ProgramSummary program, int row)
    {
        double top = Top(row);
        XElement label = Text(Left - 8, top + 13, Phrase.Shorten($"{program.Name} · {program.Label}", 52), "end");
        XElement background = Box(Left, top, Width, RowHeight - 1, Diverging(0));
        IEnumerable<XElement?> cells = Enumerable.Range(0, _genes.Length).Select(column => Cell(row, column));
        return [label, background, .. cells];
    }

    private XElement? Cell(int row, int column)
    {
        ProgramMember gene = _genes[column];
        float weight = _model.Loadings[_positions[gene.Gene]][row];
        bool isVisible = Math.Abs(weight) > FaintestShare * _limit;
        if (!isVisible)
        {
            return null;
        }

        double width = Width / _genes.Length;
        string tip = $"{gene.Symbol} in {Programs[row].Name}: {weight:F2}";
        return Box(Left + (column * width), Top(row), width + 0.2, RowHeight - 1, Diverging(weight / _limit), tip);
    }

    private XElement Frame(string owner)
    {
        int[] rows = Programs.IndicesWhere(program => program.Owner == owner);
        double height = (rows.Length * RowHeight) - 1;
        return Tag("rect.frame", ("x", Left), ("y", Top(rows[0])), ("width", Width), ("height", height));
    }

    private XElement Caption()
    {
        string caption = $"{_genes.Length:N0} genes: the {_genesPerProgram} strongest of each program";
        return Text(Left, Bottom + 18, caption, "start.tick");
    }

    private XElement Legend()
    {
        ColourBar bar = new("W", Low: $"−{_limit:0.#}", High: $"{_limit:0.#}", share => Diverging((2 * share) - 1));
        return bar.Draw(Left + Width - 170, Bottom + 10);
    }
}
