using System.Xml.Linq;
using Mssvae.Shared.Tables;
using Mssvae.Training.Findings;
using static Mssvae.Training.Output.Markup;

namespace Mssvae.Training.Output;

/// <summary>
/// Writes report.html, which needs no other file and no network, and its tables as TSVs that are safe to open in a
/// spreadsheet.
/// </summary>
internal sealed class ReportWriter(StoredModel model, RunRecord run)
{
    private readonly ReportTables _tables = new(model, run);

    public void Write(string folder)
    {
        RequireMatchingRun();
        WriteTables(Path.Combine(folder, ModelFiles.Tables));
        Page.Write(Path.Combine(folder, ModelFiles.Report), Content());
    }

    private void RequireMatchingRun()
    {
        IEnumerable<string> recorded = run.Programs.Select(facts => facts.Name);
        IEnumerable<string> stored = model.Manifest.Programs.Select(program => program.Name);
        if (!recorded.SequenceEqual(stored) || run.GroupSizes.Length != model.Manifest.Groups.Count)
        {
            throw InputException.In(
                model.Folder,
                "run.json belongs to another model",
                "Use the model folder as `mssvae-train fit` wrote it"
            );
        }
    }

    private void WriteTables(string folder)
    {
        void WriteTable(string name, Action<TsvWriter> write) =>
            OutputFile.WriteTsv(Path.Combine(folder, $"{name}.tsv"), write, forSpreadsheets: true);

        ReportTable[] tables =
        [
            _tables.Programs(),
            _tables.Checks(),
            _tables.SharedReads(),
            _tables.Settings(),
            .. _tables.OfFigures(),
        ];
        foreach (ReportTable table in tables)
        {
            WriteTable(table.Name, table.Write);
        }

        WriteTable("members", writer => ProgramMember.Write(writer, model.Members.SelectMany(members => members)));
        WriteTable("presence", writer => ProgramPresence.Write(writer, model.Presence.SelectMany(rows => rows)));
        WriteTable("associations", writer => Association.Write(writer, run.Traits?.Associations ?? []));
        WriteTable("signatures", writer => SignatureGene.Write(writer, model.Signatures));
        WriteTable("enrichment", writer => EnrichedTerm.Write(writer, model.Terms.SelectMany(terms => terms)));
    }

    private XElement Content() =>
        Tag(
            "main",
            new SummarySection(model, run).Build(),
            new SignatureSection(model).Build(),
            PredictorSection.Build(model),
            new TraitSection(model, run).Build(),
            new FindingsSection(model, run, _tables).Build(),
            new TrustSection(model, run, _tables).Build()
        );
}
