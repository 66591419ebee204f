using Mssvae.Shared.Tables;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <summary>Samples that a model was fitted to or extended with, and their subjects.</summary>
/// <param name="Subjects">By sample, for those that had one.</param>
internal sealed record StoredSamples(ScoreTable Scores, IReadOnlyDictionary<string, string> Subjects)
{
    /// <summary>The samples of embeddings.tsv, after those of the model's parents.</summary>
    public static StoredSamples Read(StoredModel model, Notices notices)
    {
        string PathOf(string name) => Path.Combine(model.Folder, name);
        ScoreTable scores = ScoreTable.Read(PathOf(ModelFiles.Embeddings), model.Manifest);
        if (File.Exists(PathOf(ModelFiles.ParentEmbeddings)))
        {
            scores = Joined(ScoreTable.Read(PathOf(ModelFiles.ParentEmbeddings), model.Manifest), scores, notices);
        }
        else if (model.Manifest.Extensions.Count > 0)
        {
            notices.Warn(
                $"{model.Folder} has only the {Phrase.Count(scores.Samples.Count, "sample")} of its extension, so "
                    + "its parent's samples are left out. Extend the parent's whole folder again to have both."
            );
        }

        TsvTable? subjects = File.Exists(PathOf(ModelFiles.Subjects))
            ? TsvTable.Read(PathOf(ModelFiles.Subjects))
            : null;
        return new StoredSamples(scores, subjects?.Names().Zip(subjects.Text("subject")).ToDictionary() ?? []);
    }

    /// <summary>Writes what a folder holds of its samples besides embeddings.tsv.</summary>
    /// <param name="parents">Null for a fit, and for an extension of serving files alone.</param>
    public static void Write(string folder, Cohort own, StoredSamples? parents)
    {
        if (parents is not null)
        {
            OutputFile.WriteTsv(Path.Combine(folder, ModelFiles.ParentEmbeddings), writer =>
                parents.Scores.Write(writer, training: null)
            );
        }

        Dictionary<string, string> subjects = new(parents?.Subjects ?? new Dictionary<string, string>());
        foreach ((string sample, string? subject) in own.Samples.Zip(own.Subjects?.Values() ?? []))
        {
            subjects[sample] = subject!;
        }

        if (subjects.Count > 0)
        {
            OutputFile.WriteTsv(Path.Combine(folder, ModelFiles.Subjects), writer =>
            {
                writer.Row("sample", "subject");
                foreach ((string sample, string subject) in subjects)
                {
                    writer.Row(sample, subject);
                }
            });
        }
    }

    // A sheet could not say which of two samples of one name it means.
    private static ScoreTable Joined(ScoreTable earlier, ScoreTable later, Notices notices)
    {
        HashSet<string> reused = [.. earlier.Samples.Intersect(later.Samples)];
        if (reused.Count > 0)
        {
            notices.Warn($"left out the parent's samples whose names the extension has too: {Phrase.List(reused)}.");
        }

        (ScoreTable Table, int Row)[] rows =
        [
            .. earlier.Samples.IndicesWhere(name => !reused.Contains(name)).Select(row => (earlier, row)),
            .. later.Samples.Select((_, row) => (later, row)),
        ];
        float[] scores = [.. rows.SelectMany(sample => sample.Table.Scores.Row(sample.Row).ToArray())];
        return new ScoreTable(
            [.. rows.Select(sample => sample.Table.Samples[sample.Row])],
            later.Programs,
            new Matrix<float>(scores, rows.Length, later.Programs.Count),
            Labels.From([.. rows.Select(sample => sample.Table.Groups[sample.Row])])
        );
    }
}
