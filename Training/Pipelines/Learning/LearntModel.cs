using System.Xml.Linq;
using Mssvae.Shared.Tables;
using Mssvae.Training.Output;

namespace Mssvae.Training.Pipelines;

/// <summary>A model's folder with one more predictor, which replaces any earlier one of its column.</summary>
/// <param name="hazards">Of the programs, for a risk. They replace the effects of its column.</param>
internal sealed class LearntModel(StoredModel model, StoredPredictor learnt, StoredEffect[] hazards, Notices notices)
{
    public void Write(string folder)
    {
        foreach (
            string name in ModelFiles
                .Served.Concat(ModelFiles.Unserved)
                .Where(name => File.Exists(Path.Combine(model.Folder, name)))
        )
        {
            File.WriteAllBytes(Path.Combine(folder, name), File.ReadAllBytes(Path.Combine(model.Folder, name)));
        }

        if (hazards.Length > 0)
        {
            IEnumerable<StoredEffect> effects = model.Effects.Where(effect => !IsLearnt(effect.Column)).Concat(hazards);
            OutputFile.WriteTsv(Path.Combine(folder, ModelFiles.Effects), writer =>
                StoredEffect.Write(writer, effects)
            );
        }

        StoredPredictor[] others = [.. model.Predictors.Where(each => !IsLearnt(each.Summary.Column))];
        if (others.Length < model.Predictors.Count)
        {
            notices.Info(
                $"The new model has this in place of its earlier predictor of {Phrase.Quote(learnt.Summary.Column)}."
            );
        }

        ModelManifest manifest = model.Manifest with { ProductVersion = ModelManifest.ThisProductVersion };
        StoredModel stored = ModelWriter.Seal(folder, manifest, [.. others, learnt]);
        if (RunRecord.ExistsIn(folder))
        {
            new ReportWriter(stored, RunRecord.Read(folder)).Write(folder);
        }
        else
        {
            Page.Write(Path.Combine(folder, ModelFiles.Report), new XElement("main", PredictorSection.Build(stored)));
        }
    }

    private bool IsLearnt(string column) => column.Equals(learnt.Summary.Column, StringComparison.OrdinalIgnoreCase);
}
