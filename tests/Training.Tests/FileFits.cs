using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Samples;
using Mssvae.Shared.Tables;
using Mssvae.Training.Output;

namespace Mssvae.Training.Tests;

/// <summary>Fits and extensions of planted counts, from files to folders, on any device.</summary>
public abstract class FileFits : IDisposable
{
    protected FileFits()
    {
        WriteCounts(genes: 100, (_, _) => false);

        // `solo` leaves out group a, for an extension to add.
        string Line(int at) =>
            $"s{at}\t{Cohort.Groups[at]}\tb{at % 3}\t{at * 37 % 50}\tp{at / 2}\t{(at % 2 == 0 ? "" : "b")}\tg{at % 50}";
        File.WriteAllLines(
            Folder["sheet.tsv"],
            ["sample\tgroup\tbatch\tage\tperson\tsolo\tmany", .. Enumerable.Range(0, 200).Select(Line)]
        );
    }

    private protected TempFolder Folder { get; } = new();

    private protected Cohort Cohort { get; private set; }

    public void Dispose()
    {
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    private protected static FitChoices Quick(Likelihood? likelihood = null, ValueTransform? transform = null) =>
        new(Recipe.Default.Preparation, likelihood, transform, settings => settings with { Epochs = 1 });

    /// <summary>A gene with no value at all gets no row.</summary>
    private protected void WriteCounts(int genes, Func<int, int, bool> isGap)
    {
        Cohort = TestCohorts.Planted(Likelihood.Nb, samples: 200, genes: genes);
        OutputFile.WriteTsv(Folder["counts.tsv"], writer =>
        {
            writer.Row(["gene", .. Cohort.Samples]);
            foreach (
                var (gene, name) in Cohort.Genes.Index().Where(gene => !isGap(gene.Index, 0) || !isGap(gene.Index, 2))
            )
            {
                writer.Row([
                    name,
                    .. Cohort.Rows.Select((row, sample) => isGap(gene, sample) ? "NA" : (object)row[gene]),
                ]);
            }
        });
    }

    private protected InputRequest Input(string group) =>
        new(new(), SheetReader.Read(Folder["sheet.tsv"], group, new(), new Notices()), group, BatchColumn: null);

    private protected StoredModel Fit(string name, InputRequest input, FitChoices choices, torch.Device device)
    {
        using var destination = new Destination(Folder[name], force: false, resume: false);
        var request = new FitRequest(new([Folder["counts.tsv"]], input, choices), "fit", device)
        {
            Recipe = choices.Rules == Recipe.Paper.Preparation ? Recipe.Paper : Recipe.Default,
        };
        FitPipeline.Run(request, destination, new SilentDisplay(), new Notices());
        return StoredModel.Load(Folder[name]);
    }

    private protected ModelManifest Extend(
        string parent,
        string name,
        InputRequest input,
        FitChoices choices,
        torch.Device device
    )
    {
        using var destination = new Destination(Folder[name], force: false, resume: false);
        var request = new FitRequest(new([Folder["counts.tsv"]], input, choices), "extend", device);
        return ExtendPipeline.Run(StoredModel.Load(Folder[parent]), request, anchor: "", destination, new Notices());
    }

    private sealed class SilentDisplay : IFitDisplay
    {
        public void Begin(Cohort cohort, int? resumedStep) { }

        public T While<T>(Func<Action<FitProgress>, T> work) => work(_ => { });
    }
}
