using Mssvae.Shared.Tables;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;

namespace Mssvae.Training.Findings;

/// <summary>The content of embeddings.tsv.</summary>
/// <param name="Scores">
/// Samples by programs, with NaN for another group's program, and for one that was not measured.
/// </param>
internal sealed record ScoreTable(
    IReadOnlyList<string> Samples,
    IReadOnlyList<string> Programs,
    Matrix<float> Scores,
    Labels Groups
)
{
    /// <param name="known">By sample. If it has them all, none is scored again.</param>
    public static ScoreTable Of(Cohort cohort, CohortScorer scorer, IReadOnlyDictionary<string, float[]>? known = null)
    {
        Matrix<float> scores =
            known is not null && cohort.Samples.All(known.ContainsKey)
                ? new([.. cohort.Samples.SelectMany(sample => known[sample])], cohort.Count, scorer.Graphs.Programs)
                : scorer.Scores(cohort);
        string[] programs = [.. scorer.Graphs.Model.Programs.Select(program => program.Name)];
        return new ScoreTable(cohort.Samples, programs, scores, cohort.Groups);
    }

    public static ScoreTable Read(string path, ModelManifest model)
    {
        if (!File.Exists(path))
        {
            throw InputException.In(
                path,
                "the samples' scores are not there",
                "Use the whole folder that the fit wrote, not its serving files alone"
            );
        }

        TsvTable table = TsvTable.Read(path);
        string[] programs = [.. model.Programs.Select(program => program.Name)];
        Matrix<float> scores = new(table.Rows.Count, programs.Length);
        foreach ((int program, string name) in programs.Index())
        {
            // A parent's samples have no score on what an extension added.
            IEnumerable<double> column = table.Header.Contains(name)
                ? table.Numbers(name)
                : table.Rows.Select(_ => double.NaN);
            foreach ((int sample, double score) in column.Index())
            {
                scores[sample, program] = (float)score;
            }
        }

        return new ScoreTable(table.Names(), programs, scores, Labels.From(table.Text("group")));
    }

    public double[] Column(int program) =>
        [.. Enumerable.Range(0, Scores.Rows).Select(sample => (double)Scores[sample, program])];

    /// <summary>Per group; null where it has no score on the program.</summary>
    public double?[] GroupMeans(int program)
    {
        double[] scores = Column(program);
        double? Mean(int[] members)
        {
            double[] known = [.. scores.Pick(members).Where(double.IsFinite)];
            return known.Length == 0 ? null : Math.Round(known.Average(), 3) + 0.0;
        }

        return [.. Groups.Members().Select(Mean)];
    }

    /// <summary>The lowest and the highest score, rounded outwards to a tenth; null if no sample has one.</summary>
    public double[]? Range(int program)
    {
        double[] known = [.. Column(program).Where(double.IsFinite)];
        return known.Length == 0 ? null : [Math.Floor(10 * known.Min()) / 10, Math.Ceiling(10 * known.Max()) / 10];
    }

    /// <param name="training">Null for a parent's samples.</param>
    public void Write(TsvWriter writer, IReadOnlySet<string>? training)
    {
        writer.Row(["sample", .. Programs, "group", "split"]);
        foreach ((int row, string sample) in Samples.Index())
        {
            writer.Cell(sample);
            writer.Cells(Scores.Row(row));
            writer.Row(
                Groups[row],
                training is null ? "parent" : (training.Contains(sample) ? "training" : "held-out")
            );
        }
    }
}
