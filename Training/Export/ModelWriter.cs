using System.Text.Json;
using Mssvae.Shared.Genes;
using Mssvae.Shared.Hdf5;
using Mssvae.Shared.Tables;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Interpretation;
using Mssvae.Training.Model;
using Mssvae.Training.Preparation;

namespace Mssvae.Training.Export;

/// <summary>Writes a fit as the files of a model folder.</summary>
internal sealed class ModelWriter(string folder, DescribedModel fit)
{
    private readonly Cohort _cohort = fit.Cohort;
    private readonly PreparedCohort _prepared = fit.Trained.Prepared;

    private IEnumerable<string> ProgramNames => fit.Programs.Select(program => program.Summary.Name);

    /// <summary>Returns the model as it reads back.</summary>
    public StoredModel Write(bool annData)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        WriteBytes(ModelFiles.Encoder, EncoderGraph.Build(fit.Model, fit.Factors));
        WriteBytes(ModelFiles.Decoder, DecoderGraph.Build(fit.Model, fit.Factors, _cohort.Groups.Levels.Count));
        WriteTable(ModelFiles.Loadings, WriteLoadings);
        WriteTable(ModelFiles.Dispersions, WriteDispersions);
        WriteTable(ModelFiles.Embeddings, WriteEmbeddings);
        WriteTable(ModelFiles.Members, writer =>
            ProgramMember.Write(writer, fit.Programs.SelectMany(program => program.Members))
        );
        WriteTable(ModelFiles.Enrichment, writer =>
            EnrichedTerm.Write(writer, fit.Programs.SelectMany(program => program.Terms))
        );
        WriteTable(ModelFiles.Presence, writer =>
            ProgramPresence.Write(writer, fit.Programs.SelectMany(program => program.Presence))
        );
        WriteTable(ModelFiles.GeneNames, writer => GeneNames.Write(writer, _cohort.Genes, _cohort.OtherNames));
        OutputFile.Write(PathOf(ModelFiles.Programs), stream => Gmt.Write(stream, fit.Programs.Select(GeneSetOf)));
        WriteBytes(ModelFiles.Manifest, JsonSerializer.SerializeToUtf8Bytes(Manifest(), ModelManifest.Json));

        StoredModel stored = StoredModel.Load(folder);
        if (annData)
        {
            string[] groups = _cohort.Groups.Levels.Pick(_cohort.Groups.Codes);
            AnnDataWriter.Write(
                PathOf(ModelFiles.AnnData),
                stored,
                [.. _cohort.Samples],
                [.. Embeddings()],
                ("group", groups)
            );
        }

        return stored;
    }

    private static GeneSet GeneSetOf(FittedProgram program) =>
        new(program.Summary.Name, program.Summary.Label, [.. program.Members.Select(member => member.Gene)]);

    private ModelManifest Manifest() =>
        new()
        {
            FormatVersion = ModelManifest.CurrentFormat,
            ProductVersion = ModelManifest.ThisProductVersion,
            Likelihood = _prepared.Settings.Likelihood,
            Transform = _prepared.Settings.Transform,
            Groups = _cohort.Groups.Levels,
            Batches = _cohort.Batches.Levels,
            GroupColumn = _prepared.Input.GroupColumn,
            BatchColumn = _prepared.Input.BatchColumn,
            LogBase = _prepared.Settings.LogBase,
            Programs = [.. fit.Programs.Select(program => program.Summary)],
            Fit = fit.Assessment.Summary,
            Quality = fit.Assessment.Quality,
            Seed = _prepared.Settings.Seed,
            Settings = JsonSerializer.SerializeToElement(_prepared.Settings, ModelManifest.Json),
            Inputs = _prepared.Input.Files,
            Files = ModelFiles.Served.ToDictionary(name => name, name => ModelFiles.Sha256(PathOf(name))),
        };

    private void WriteLoadings(TsvWriter writer)
    {
        MaskedDecoder decoder = fit.Model.Decoder;
        Matrix<float> loadings = (decoder.Loadings * decoder.Support).Columns(fit.Factors).ToMatrix();
        writer.Row(["gene", .. ProgramNames]);
        foreach ((int row, string gene) in _cohort.Genes.Index())
        {
            writer.Cell(gene);
            writer.Cells(loadings.Row(row));
            writer.EndRow();
        }
    }

    private void WriteDispersions(TsvWriter writer)
    {
        writer.Row("gene", StoredModel.DispersionColumn(_prepared.Settings.Likelihood));
        foreach ((string gene, float noise) in _cohort.Genes.Zip(fit.Model.Dispersions()))
        {
            writer.Row(gene, noise);
        }
    }

    private void WriteEmbeddings(TsvWriter writer)
    {
        HashSet<int> heldOut = [.. _prepared.Split.HeldOut];
        writer.Row(["sample", .. ProgramNames, "group", "split"]);
        foreach ((int row, float[] factors) in Embeddings().Index())
        {
            writer.Cell(_cohort.Samples[row]);
            writer.Cells(factors);
            writer.Row(_cohort.Groups[row], heldOut.Contains(row) ? "held-out" : "training");
        }
    }

    // NaN stands for another group's program.
    private IEnumerable<float[]> Embeddings()
    {
        int[] factors = fit.Factors;
        Matrix<float> means = fit.Means.ToMatrix();
        foreach ((int row, int group) in _cohort.Groups.Codes.Index())
        {
            bool IsActive(int factor) => MultiStudyVae.Reaches(fit.Model.Owners[factor], group);
            yield return [.. factors.Select(factor => IsActive(factor) ? means[row, factor] : float.NaN)];
        }
    }

    private void WriteBytes(string name, byte[] content) =>
        OutputFile.Write(PathOf(name), stream => stream.Write(content));

    private void WriteTable(string name, Action<TsvWriter> write) => OutputFile.WriteTsv(PathOf(name), write);

    private string PathOf(string name) => Path.Combine(folder, name);
}
