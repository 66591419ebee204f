using System.Text.Json;
using Mssvae.Shared.Genes;
using Mssvae.Shared.Hdf5;
using Mssvae.Shared.Scoring;
using Mssvae.Shared.Tables;
using Mssvae.Training.Findings;
using Mssvae.Training.Model;

namespace Mssvae.Training.Output;

/// <summary>Writes a model as the files of its folder.</summary>
internal sealed class ModelWriter(string folder, ModelContent model)
{
    /// <summary>Returns the model as it reads back.</summary>
    public StoredModel Write(bool annData)
    {
        RequireFinite();
        WriteBytes(ModelFiles.Encoder, model.Served.Encoder);
        WriteBytes(ModelFiles.Decoder, model.Served.Decoder);
        if (model.Served.Slopes is GeneSlopes slopes)
        {
            WriteTable(ModelFiles.Slopes, writer => slopes.Write(writer, model.Genes, model.Manifest));
        }

        if (model.Served.SlopeGraph is byte[] slopeGraph)
        {
            WriteBytes(ModelFiles.CurveSlopes, slopeGraph);
        }

        if (model.Served.Tensors is NamedTensors tensors)
        {
            OutputFile.Write(PathOf(ModelFiles.Weights), tensors.Write);
            WriteBytes(ModelFiles.Score, ScoreGraphOf(tensors));
        }

        if (model.Scales.Count > 0)
        {
            WriteTable(ModelFiles.Scales, writer => StudyScale.Write(writer, model.Scales, model.Genes));
        }

        WriteTable(ModelFiles.Loadings, WriteLoadings);
        WriteTable(ModelFiles.Dispersions, WriteDispersions);
        WriteTable(ModelFiles.Embeddings, writer => model.Scores.Write(writer, model.TrainingSamples));
        StoredSamples.Write(folder, model.Scored, model.Parents);
        WriteTable(ModelFiles.Members, writer =>
            ProgramMember.Write(writer, model.Programs.SelectMany(program => program.Members))
        );
        WriteTable(ModelFiles.Enrichment, writer =>
            EnrichedTerm.Write(writer, model.Programs.SelectMany(program => program.Terms))
        );
        WriteTable(ModelFiles.Presence, writer =>
            ProgramPresence.Write(writer, model.Programs.SelectMany(program => program.Presence))
        );
        WriteTable(ModelFiles.GeneNames, writer => GeneNames.Write(writer, model.Genes, model.OtherNames));
        OutputFile.Write(PathOf(ModelFiles.Programs), stream => Gmt.Write(stream, model.Programs.Select(GeneSetOf)));

        if (model.Manifest.HasTensors)
        {
            WriteTable(ModelFiles.Signatures, writer => SignatureGene.Write(writer, model.Signatures.Genes));
            WriteTable(ModelFiles.Effects, writer => StoredEffect.Write(writer, model.Effects));
            WriteTable(ModelFiles.Percentiles, writer => ReferenceRange.Write(writer, model.References));
        }

        ModelManifest manifest = model.Manifest with
        {
            Signatures = model.Signatures.Groups is [] ? null : model.Signatures.Groups,
        };
        StoredModel stored = Seal(folder, manifest, model.Predictors);
        if (annData)
        {
            WriteAnnData(stored);
        }

        return stored;
    }

    /// <summary>Adds the predictors to a folder's other files, and puts the hashes of all in model.json.</summary>
    public static StoredModel Seal(string folder, ModelManifest manifest, IReadOnlyList<StoredPredictor> predictors)
    {
        string In(string name) => Path.Combine(folder, name);
        if (predictors.Count > 0)
        {
            OutputFile.Write(In(ModelFiles.Predictors), stream => StoredPredictor.Write(stream, predictors));
        }

        manifest = manifest with
        {
            Predictors = predictors.Count == 0 ? null : [.. predictors.Select(predictor => predictor.Summary)],
            Files = ModelFiles
                .Served.Where(name => File.Exists(In(name)))
                .ToDictionary(name => name, name => ModelFiles.Sha256(In(name))),
        };
        OutputFile.Write(In(ModelFiles.Manifest), stream =>
            JsonSerializer.Serialize(stream, manifest, ModelManifest.Json)
        );
        return StoredModel.Load(folder);
    }

    private byte[] ScoreGraphOf(NamedTensors stored)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        ModelTensors tensors = ModelTensors.Of(stored, model.Manifest.Family);
        ProgramCoverage coverage = new(model.Genes, model.Programs.Select(program => program.Members));
        return ScoreGraph.Build(tensors, tensors.Scorer(model.Manifest, coverage).Scorer);
    }

    // An empty score is NaN by design.
    private void RequireFinite()
    {
        static IEnumerable<float> Cells(Matrix<float> matrix) =>
            Enumerable.Range(0, matrix.Rows).SelectMany(row => matrix.Row(row).ToArray());
        (FitSummary fit, QualityReference usual) = (model.Manifest.Fit, model.Manifest.Quality);
        double[] figures =
        [
            fit.InitialElbo,
            fit.Elbo,
            fit.TrainingExplained,
            fit.HeldOutExplained,
            .. usual.WithGroup,
            .. usual.WithoutGroup,
            .. usual.Totals,
        ];
        IEnumerable<float> weights = Cells(model.Loadings)
            .Concat(model.Served.Dispersions)
            .Concat(model.Served.Slopes?.OfPrograms.SelectMany(row => row) ?? []);
        if (
            !figures.All(double.IsFinite)
            || !weights.All(float.IsFinite)
            || model.Served.Tensors?.AreFinite == false
            || Cells(model.Scores.Scores).Any(float.IsInfinity)
        )
        {
            throw InputException.In(
                "The model",
                "some of its numbers are not finite, so it was not written",
                "Look for extreme values in the matrix and in the covariates"
            );
        }
    }

    private static GeneSet GeneSetOf(FittedProgram program) =>
        new(program.Summary.Name, program.Summary.Label, [.. program.Members.Select(member => member.Gene)]);

    private void WriteAnnData(StoredModel stored)
    {
        ScoreTable table = model.Scores;
        AnnDataLayout<int> layout = new(
            sample => table.Scores.Row(sample).ToArray(),
            [new TextColumn<int>("group", sample => table.Groups[sample] ?? "")]
        );
        IEnumerable<int> rows = Enumerable.Range(0, table.Samples.Count);
        AnnDataWriter.Write(PathOf(ModelFiles.AnnData), stored, table.Samples, rows, layout);
    }

    private void WriteLoadings(TsvWriter writer)
    {
        writer.Row(["gene", .. model.Scores.Programs]);
        foreach ((int row, string gene) in model.Genes.Index())
        {
            writer.Cell(gene);
            writer.Cells(model.Loadings.Row(row));
            writer.EndRow();
        }
    }

    private void WriteDispersions(TsvWriter writer)
    {
        writer.Row("gene", StoredModel.DispersionColumn(model.Manifest.Likelihood));
        foreach ((string gene, float noise) in model.Genes.Zip(model.Served.Dispersions))
        {
            writer.Row(gene, noise);
        }
    }

    private void WriteBytes(string name, byte[] content) =>
        OutputFile.Write(PathOf(name), stream => stream.Write(content));

    private void WriteTable(string name, Action<TsvWriter> write) => OutputFile.WriteTsv(PathOf(name), write);

    private string PathOf(string name) => Path.Combine(folder, name);
}
