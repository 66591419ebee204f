using System.Xml.Linq;
using static Mssvae.Training.Output.Markup;

namespace Mssvae.Training.Output;

/// <summary>The genes that set each group apart.</summary>
internal sealed class SignatureSection(StoredModel model)
{
    private const int ListedGenes = 12;

    private readonly ILookup<(string, Direction), SignatureGene> _genes = model.Signatures.ToLookup(gene =>
        (gene.Group, gene.Direction)
    );

    public XElement[] Build() =>
        model.Manifest.Signatures is not { } signatures
            ? []
            :
            [
                Tag("h2", ("id", "signatures"), "What sets each group apart"),
                Note(
                    "A signature holds the genes that are surely higher or lower in a group than in the typical other group, at "
                        + "the fit's error rate for all genes together. Subjects count once, where they were given. A program is "
                        + "what varies within groups, so a gene can be in both. signatures.tsv has every gene."
                ),
                new ReportTable(
                    "signatures",
                    ["Group", "Label", "Up", "Most up", "Down", "Most down", "Caution"],
                    [.. signatures.Select(Row)]
                ).ToHtml(),
            ];

    private object?[] Row(GroupSignature signature)
    {
        string Listed(Direction direction) =>
            string.Join(", ", _genes[(signature.Group, direction)].Take(ListedGenes).Select(gene => gene.Symbol));
        return
        [
            signature.Group,
            signature.Label,
            Figure.Of(signature.Up, "N0"),
            Listed(Direction.Up),
            Figure.Of(signature.Down, "N0"),
            Listed(Direction.Down),
            signature.Caution,
        ];
    }
}
