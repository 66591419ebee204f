using Mssvae.Shared.Scoring;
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
    // They give each group's percentiles to a few points.
    private const int MostDetailed = 10_000;

    /// <summary>By row, for an even draw from the groups: the scores on every program, and the shares. Empty once stored.</summary>
    public IReadOnlyDictionary<int, ScoredSample> Details { get; init; } = new Dictionary<int, ScoredSample>();

    /// <summary>By position, for the groups' own programs: the score of every sample, whatever its group. Empty once stored.</summary>
    public IReadOnlyDictionary<int, float[]> Everywhere { get; init; } = new Dictionary<int, float[]>();

    /// <param name="known">By sample. If it has them all, none is scored again.</param>
    public static ScoreTable Of(
        Cohort cohort,
        CohortScorer scorer,
        IReadOnlyDictionary<string, ScoredSample>? known = null
    )
    {
        bool areKnown = known is not null && cohort.Samples.All(known.ContainsKey);
        HashSet<int> detailed = [.. SampleSplit.AtMost(cohort, MostDetailed)];
        Dictionary<int, ScoredSample> details = [];
        Matrix<float> scores = new(cohort.Count, scorer.Graphs.Programs);
        Dictionary<int, float[]> everywhere = scorer
            .Graphs.Model.Programs.IndicesWhere(program => !program.IsShared)
            .ToDictionary(program => program, _ => new float[cohort.Count]);
        foreach (
            (int row, ScoredSample sample) in (
                areKnown ? cohort.Samples.Select(name => known![name]) : scorer.Scores(cohort)
            ).Index()
        )
        {
            scorer
                .Graphs.OwnPrograms(sample.Means, cohort.Groups.Codes[row], others: float.NaN)
                .CopyTo(scores.Row(row));
            foreach ((int program, float[] column) in everywhere)
            {
                column[row] = sample.Means[program];
            }

            if (detailed.Contains(row))
            {
                details[row] = sample;
            }
        }

        string[] programs = [.. scorer.Graphs.Model.Programs.Select(program => program.Name)];
        return new ScoreTable(cohort.Samples, programs, scores, cohort.Groups)
        {
            Details = details,
            Everywhere = everywhere,
        };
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

        return new ScoreTable(
            table.Names(),
            programs,
            scores,
            Labels.From([.. table.Text("group").Select(group => group.Length == 0 ? null : group)])
        );
    }

    public ScoreTable Pick(int[] rows) =>
        new(
            Samples.Pick(rows),
            Programs,
            new Matrix<float>([.. rows.SelectMany(row => Scores.Row(row).ToArray())], rows.Length, Programs.Count),
            Groups.Pick(rows)
        );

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

    /// <summary>Of every program, in each group that is large enough.</summary>
    public ReferenceRange[] References()
    {
        IEnumerable<(string Group, string Program, double[] Scores)> ranges =
            from ofGroup in Details
                .Where(sample => Groups.Codes[sample.Key] >= 0)
                .GroupBy(sample => Groups.Codes[sample.Key], sample => sample.Value)
                .OrderBy(ofGroup => ofGroup.Key)
            from program in Programs.Index()
            let scores = ofGroup.Select(sample => (double)sample.Means[program.Index]).Where(double.IsFinite).ToArray()
            where scores.Length >= ReferenceGroup.FewestSamples
            select (Groups.Levels[ofGroup.Key], program.Item, scores);
        return Threads.Map([.. ranges], each => new ReferenceRange(
            each.Group,
            each.Program,
            SmoothQuantiles.Of(each.Scores)
        ));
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
