using System.Text.Json;
using Mssvae.Shared.Tables;
using Mssvae.Training.Fitting;
using Mssvae.Training.Interpretation;
using Mssvae.Training.Model;
using Mssvae.Training.Preprocessing;

namespace Mssvae.Training.Export;

/// <summary>Writes a fit as the files of a model folder.</summary>
internal sealed class ModelWriter(string folder, FittedModel fit, Cohort cohort)
{
    private IEnumerable<string> ProgramNames => fit.Programs.Select(program => program.Summary.Name);

    public void Write(FitSettings settings, FitAssessment assessment, IReadOnlyList<InputFile> inputs)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Write(ModelFiles.Encoder, EncoderGraph.Build(fit.Model, fit.Factors));
        Write(ModelFiles.Decoder, DecoderGraph.Build(fit.Model, fit.Factors, cohort.Groups.Levels.Count));
        OutputFile.WriteTsv(PathOf(ModelFiles.Loadings), WriteLoadings);
        OutputFile.WriteTsv(PathOf(ModelFiles.Dispersions), WriteDispersions);
        OutputFile.WriteTsv(PathOf(ModelFiles.Embeddings), WriteEmbeddings);
        OutputFile.WriteTsv(PathOf(ModelFiles.Members), writer => ProgramMember.Write(writer, fit.Programs.SelectMany(program => program.Members)));
        OutputFile.WriteTsv(PathOf(ModelFiles.Enrichment), writer => EnrichedTerm.Write(writer, []));
        OutputFile.Write(PathOf(ModelFiles.Programs), stream => Gmt.Write(stream, fit.Programs.Select(
            program => new GeneSet(program.Summary.Name, program.Summary.Owner, [.. program.Members.Select(member => member.Gene)]))));

        ModelManifest manifest = new()
        {
            FormatVersion = ModelManifest.CurrentFormat,
            ProductVersion = ModelManifest.ThisProductVersion,
            Likelihood = settings.Likelihood,
            Transform = settings.Transform,
            Groups = cohort.Groups.Levels,
            Batches = cohort.Batches.Levels,
            Programs = [.. fit.Programs.Select(program => program.Summary)],
            Fit = assessment.Summary,
            Quality = assessment.Quality,
            Seed = settings.Seed,
            Settings = JsonSerializer.SerializeToElement(settings, ModelManifest.Json),
            Inputs = inputs,
            Files = ModelFiles.Served.ToDictionary(name => name, name => ModelFiles.Sha256(PathOf(name))),
        };
        Write(ModelFiles.Manifest, JsonSerializer.SerializeToUtf8Bytes(manifest, ModelManifest.Json));
    }

    private void WriteLoadings(TsvWriter writer)
    {
        float[] loadings = (fit.Model.Decoder.Loadings * fit.Model.Decoder.Support).Columns(fit.Factors).ToFloats();
        writer.Row(["gene", .. ProgramNames]);
        foreach ((int row, string gene) in cohort.Genes.Index())
        {
            writer.Cell(gene);
            writer.Cells(loadings.AsSpan(row * fit.Programs.Count, fit.Programs.Count));
            writer.EndRow();
        }
    }

    private void WriteDispersions(TsvWriter writer)
    {
        writer.Row("gene", StoredModel.DispersionColumn(fit.Model.Observation.Likelihood));
        foreach ((string gene, float noise) in cohort.Genes.Zip(fit.Dispersions()))
        {
            writer.Row(gene, noise);
        }
    }

    private void WriteEmbeddings(TsvWriter writer)
    {
        int[] factors = fit.Factors;
        float[] means = Embedding.Of(fit.Model, cohort).ToFloats();
        writer.Row(["sample", .. ProgramNames, "group"]);
        foreach ((int row, string sample) in cohort.Samples.Index())
        {
            writer.Cell(sample);
            writer.Cells([.. factors.Select(factor => MultiStudyVae.Reaches(fit.Model.Owners[factor], cohort.Groups.Codes[row]) ? means[(row * fit.Model.Factors) + factor] : float.NaN)]);
            writer.Row(cohort.Groups[row]);
        }
    }

    private void Write(string name, byte[] content) => OutputFile.Write(PathOf(name), stream => stream.Write(content));

    private string PathOf(string name) => Path.Combine(folder, name);
}
