using Mssvae.Shared.Models;

namespace Mssvae.Shared.Scoring;

/// <summary>How far some samples lie from those of training on one program. Files and the service are judged by it alike.</summary>
/// <param name="Sum">Of each score less its group's mean in training.</param>
/// <param name="Ungrouped">How many had no group, and were compared with the average sample.</param>
internal readonly record struct ProgramShift(double Sum, int Count, int Ungrouped)
{
    /// <summary>A few samples are often of one run or one ward, and say nothing of a laboratory. `extend` needs as many.</summary>
    public const int FewestSamples = 10;

    // A smaller shift leaves most samples where training had some, and an ordinary cohort's make-up can cause it.
    private const double LeastShift = 0.75;

    // A mean strays so many standard errors once in 16,000 programs.
    private const double LeastStandardErrors = 4;

    public double Mean => Sum / Count;

    public static ProgramShift operator +(ProgramShift left, ProgramShift right) =>
        new(left.Sum + right.Sum, left.Count + right.Count, left.Ungrouped + right.Ungrouped);

    /// <summary>Per program; empty for one that the sample lacks, or that is another group's.</summary>
    public static IEnumerable<ProgramShift> Of(ModelManifest model, SampleScores scores)
    {
        int group = model.Groups.IndicesWhere(name => name == scores.Group).FirstOrDefault(-1);
        return model.Programs.Zip(scores.Means, (program, score) =>
            float.IsNaN(score) || !program.Reaches(scores.Group)
                ? default
                : new ProgramShift(score - (program.GroupMeans?.ElementAtOrDefault(group) ?? 0), 1, group < 0 ? 1 : 0)
        );
    }

    public bool IsLarge(ProgramSummary program)
    {
        // Samples of no stated group may all be of any one, so only what no group explains counts.
        double[] usual = [0, .. program.GroupMeans?.OfType<double>() ?? []];
        double share = (double)Ungrouped / Math.Max(1, Count);
        double unexplained = Mean - Math.Clamp(Mean, share * usual.Min(), share * usual.Max());
        return Count >= FewestSamples
            && Math.Abs(unexplained) > Math.Max(LeastShift, LeastStandardErrors / Math.Sqrt(Count));
    }
}
