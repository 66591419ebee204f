using System.Text.Json;
using Mssvae.Shared.Hdf5;
using Mssvae.Shared.Tables;
using Mssvae.Training.Fitting;
using Mssvae.Training.Interpretation;
using Mssvae.Training.Model;
using Mssvae.Training.Preprocessing;

namespace Mssvae.Training.Export;

/// <summary>Writes a fit as the files of a model folder.</summary>
/// <param name="means">The embedding, samples by factors.</param>
internal sealed class ModelWriter(string folder, FittedModel fit, Cohort cohort, Tensor means)
{
    private IEnumerable<string> ProgramNames => fit.Programs.Select(program => program.Summary.Name);

    /// <summary>Returns the model as it reads back.</summary>
    public StoredModel Write(
        FitSettings settings,
        FitAssessment assessment,
        IReadOnlyList<InputFile> inputs,
        bool annData
    )
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Write(ModelFiles.Encoder, EncoderGraph.Build(fit.Model, fit.Factors));
        Write(ModelFiles.Decoder, DecoderGraph.Build(fit.Model, fit.Factors, cohort.Groups.Levels.Count));
        OutputFile.WriteTsv(PathOf(ModelFiles.Loadings), WriteLoadings);
        OutputFile.WriteTsv(PathOf(ModelFiles.Dispersions), WriteDispersions);
        OutputFile.WriteTsv(PathOf(ModelFiles.Embeddings), WriteEmbeddings);
        OutputFile.WriteTsv(PathOf(ModelFiles.Members), writer =>
            ProgramMember.Write(writer, fit.Programs.SelectMany(program => program.Members))
        );
        OutputFile.WriteTsv(PathOf(ModelFiles.Enrichment), writer =>
            EnrichedTerm.Write(writer, fit.Programs.SelectMany(program => program.Terms))
        );
        OutputFile.Write(PathOf(ModelFiles.Programs), stream =>
            Gmt.Write(
                stream,
                fit.Programs.Select(program => new GeneSet(
                    program.Summary.Name,
                    program.Summary.Label,
                    [.. program.Members.Select(member => member.Gene)]
                ))
            )
        );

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
        StoredModel stored = StoredModel.Load(folder);
        if (annData)
        {
            AnnDataWriter.Write(
                PathOf(ModelFiles.AnnData),
                stored,
                [.. cohort.Samples],
                [.. Embeddings()],
                ("group", cohort.Groups.Levels.Pick(cohort.Groups.Codes))
            );
        }

        return stored;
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
        HashSet<int> heldOut = [.. fit.HeldOut];
        writer.Row(["sample", .. ProgramNames, "group", "split"]);
        foreach ((int row, float[] factors) in Embeddings().Index())
        {
            writer.Cell(cohort.Samples[row]);
            writer.Cells(factors);
            writer.Row(cohort.Groups[row], heldOut.Contains(row) ? "held-out" : "training");
        }
    }

    // NaN stands for another group's program.
    private IEnumerable<float[]> Embeddings()
    {
        (int[] factors, float[] cells) = (fit.Factors, means.ToFloats());
        return cohort.Groups.Codes.Select(
            (group, row) =>
                factors
                    .Select(factor =>
                        MultiStudyVae.Reaches(fit.Model.Owners[factor], group)
                            ? cells[(row * fit.Model.Factors) + factor]
                            : float.NaN
                    )
                    .ToArray()
        );
    }

    private void Write(string name, byte[] content) => OutputFile.Write(PathOf(name), stream => stream.Write(content));

    private string PathOf(string name) => Path.Combine(folder, name);
}
