using System.CommandLine;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Tables;
using Mssvae.Training.Findings;

namespace Mssvae.Training.Commands;

internal sealed class EnrichCommand : CommandWithExamples
{
    private readonly Argument<string> _model = Flags.Paths<string>("MODEL", "A model folder, which is left as it is.");
    private readonly Option<string> _sets = Flags.Text(
        "--gmt",
        "FILE",
        "Gene sets, plain or gzipped. Default: human GO Biological Process."
    );
    private readonly Option<Background?> _background = Flags.Choice<Background>(
        "--background",
        "The modelled genes (default), or every gene of the sets."
    );
    private readonly Option<string> _out = Flags.Text("--out", "FILE", "Default: standard output.");

    public EnrichCommand()
        : base(
            "enrich",
            "Test each program for over-represented gene sets, and write every test as a table.",
            "enrich model --gmt hallmark.gmt --out hallmark.tsv",
            "enrich model --background genome"
        )
    {
        Add(_model);
        AddOptions(_sets, _background, _out);
    }

    protected override void Run(ParseResult arguments)
    {
        Notices notices = new(Console.Error);
        StoredModel model = StoredModel.Load(arguments.GetRequiredValue(_model));
        string output = arguments.GetValue(_out) ?? "-";
        Outputs.RequireFile(output, [arguments.GetValue(_sets)]);

        Background background = arguments.GetValue(_background) ?? Background.Modelled;
        Enrichment enrichment = LoadSets(arguments.GetValue(_sets), model, background, notices);
        EnrichedTerm[] terms = [.. model.Members.SelectMany(members => enrichment.Test(members.Key, members))];
        OutputFile.WriteTsv(output, writer => EnrichedTerm.Write(writer, terms), forSpreadsheets: true);
        notices.Info(Summary(enrichment, terms));
    }

    private static Enrichment LoadSets(string? sets, StoredModel model, Background background, Notices notices)
    {
        Enrichment? enrichment = sets is null
            ? Enrichment.BuiltIn(model.Genes, background, model.OtherNames)
            : new Enrichment(Gmt.Read(sets, notices), model.Genes, background, model.OtherNames);
        if (enrichment is not { Coverage: > 0 })
        {
            throw InputException.In(
                sets ?? model.Folder,
                $"the gene sets do not have the model's genes, such as {Phrase.List(model.Genes.Take(3))}",
                "Give --gmt with sets in the same identifiers"
            );
        }

        enrichment.NoteNamesakes(notices);
        return enrichment;
    }

    private static string Summary(Enrichment enrichment, EnrichedTerm[] terms)
    {
        int significant = terms.Count(term => term.AdjustedPValue < Enrichment.Significance);
        return $"The sets hold {Phrase.Percent(enrichment.Coverage)} of the modelled genes. "
            + $"Of {Phrase.Count(terms.Length, "test")} on sets of 10 to 500 genes, "
            + $"{significant:N0} have an adjusted p under {Enrichment.Significance}.";
    }
}
