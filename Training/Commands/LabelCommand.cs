using System.CommandLine;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Tables;
using Mssvae.Training.Findings;

namespace Mssvae.Training.Commands;

internal sealed class LabelCommand : CommandWithExamples
{
    private readonly Argument<string> _model = Flags.Paths<string>("MODEL", "A model folder, which is left as it is.");
    private readonly NamingFlag _sets = new();
    private readonly Option<string> _out = Flags.Text("--out", "FILE", "Default: standard output.");

    public LabelCommand()
        : base(
            "label",
            "Name a stored model's programs by today's catalogue, or by your own gene sets.",
            "label model",
            "label model --gmt cell_types.gmt --out labels.tsv"
        )
    {
        Add(_model);
        AddOptions(_sets.Option, _out);
    }

    protected override void Run(ParseResult arguments)
    {
        Notices notices = new(Console.Error);
        StoredModel model = StoredModel.Load(arguments.GetRequiredValue(_model));
        string output = arguments.GetValue(_out) ?? "-";
        Outputs.RequireFile(output, _sets.Paths(arguments));

        Namer namer = new(model.Genes, model.OtherNames, _sets.Read(arguments, notices), notices);
        ProgramSummary[] programs = namer.Label([
            .. model.Manifest.Programs.Select(program => (program, model.Members[program.Name])),
        ]);
        OutputFile.WriteTsv(output, writer => Write(writer, programs), forSpreadsheets: true);
    }

    private static void Write(TsvWriter writer, ProgramSummary[] programs)
    {
        writer.Row("program", "label", "genes");
        foreach (ProgramSummary program in programs)
        {
            writer.Row(program.Name, program.Label, string.Join(' ', program.LabelGenes ?? []));
        }
    }
}
