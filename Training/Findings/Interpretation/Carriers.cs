using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <summary>
/// On whom a program rests. A sample carries it if its score lies in the higher of the two classes into which the scores fall
/// best, and surely above the lower one, given the noise of a score.
/// </summary>
/// <param name="ByGroup">How many samples carry it, as the next has their effective number of subjects.</param>
/// <param name="Subjects">The same in the groups that are scored on it; null where samples are their own subjects.</param>
internal sealed record Carriers(int[] ByGroup, double[] SubjectsByGroup, double? Subjects)
{
    // With so few, a new cohort is under 70% likely to show it in two.
    private const double FewSubjects = 2.5;

    private const double ErrorRate = 0.05;

    /// <summary>Null unless it rests on one or two subjects.</summary>
    public int? FewSubjectsCount => Subjects is > 0 and < FewSubjects ? (int)Math.Round(Subjects.Value) : null;

    /// <summary>That a new cohort of this size has two subjects that carry it, by Poisson's law.</summary>
    public double ChanceOfSeveral =>
        Subjects is > 0 and double subjects ? 1 - (Math.Exp(-subjects) * (1 + subjects)) : 1;

    /// <param name="subjects">Null if every sample is one.</param>
    public static Carriers Of(ScoreTable table, int program, FittedProgram fitted, Labels? subjects)
    {
        double[] own = table.Column(program);
        double[] scores = table.Everywhere.TryGetValue(program, out float[]? all)
            ? Array.ConvertAll(all, score => (double)score)
            : own;
        (double lower, double split) = TwoClasses([.. own.Where(double.IsFinite).Order()]);

        // A clone that has lost some genes is the lower class.
        (int[] low, int[] high) = (own.IndicesWhere(score => score <= split), own.IndicesWhere(score => score > split));
        if (subjects is not null && low.Length < high.Length && Effective(low) < Math.Min(FewSubjects, Effective(high)))
        {
            (own, scores) = (Array.ConvertAll(own, score => -score), Array.ConvertAll(scores, score => -score));
            (lower, split) = (lower - (2 * split), -split);
        }

        // A score with the posterior variance v is drawn to 0 by the share v, and so is its noise.
        double variance = Math.Min(
            1,
            table.Details.Values.Select(sample => Math.Pow(sample.Deviations[program], 2)).Median()
        );
        double noise = Math.Sqrt(variance * (1 - variance));
        double margin = -noise * MathNet.Numerics.Distributions.Normal.InvCDF(0, 1, ErrorRate / scores.Length);
        int[] InGroup(int[] members, int group)
        {
            // Where a program does not vary, its score may rest anywhere.
            bool isAbsent =
                !fitted.Summary.Reaches(table.Groups.Levels[group]) || fitted.Presence[group].Present == Presence.No;
            double rest = isAbsent
                ? Math.Max(lower, scores.Pick(members).Where(double.IsFinite).DefaultIfEmpty().Median())
                : lower;
            return [.. members.Where(sample => scores[sample] > Math.Max(split, rest + margin))];
        }

        // Simpson's (Σ n)² / Σ n², with n as each subject's carriers.
        double Effective(IEnumerable<int> samples)
        {
            int[] counts =
            [
                .. samples.CountBy(sample => subjects?.Codes[sample] ?? sample).Select(count => count.Value),
            ];
            return counts.Length == 0
                ? 0
                : Math.Round(Math.Pow(counts.Sum(), 2) / counts.Sum(count => (double)count * count), 1);
        }

        int[][] carriers = [.. table.Groups.Members().Select(InGroup)];
        IEnumerable<int> scored = carriers.SelectMany(samples => samples).Where(sample => double.IsFinite(own[sample]));
        return new Carriers(
            [.. carriers.Select(samples => samples.Length)],
            [.. carriers.Select(Effective)],
            subjects is null ? null : Effective(scored)
        );
    }

    /// <summary>With these figures in its presence, and in its stability.</summary>
    public FittedProgram AddedTo(FittedProgram program) =>
        program with
        {
            Summary = program.Summary with
            {
                Stability = program.Summary.Stability is double chance ? Math.Round(chance * ChanceOfSeveral, 2) : null,
            },
            Presence =
            [
                .. program.Presence.Select(
                    (row, group) => row with { Carriers = ByGroup[group], Subjects = SubjectsByGroup[group] }
                ),
            ],
            FewSubjects = FewSubjectsCount,
        };

    // Otsu's: the cut with the most variance between the classes. The split is halfway between their means.
    private static (double Lower, double Split) TwoClasses(double[] rising)
    {
        (double total, double below) = (rising.Sum(), 0);
        (double Between, double Lower, double Split) best = (0, 0, double.PositiveInfinity);
        for (int count = 1; count < rising.Length; count++)
        {
            below += rising[count - 1];
            (double lower, double upper) = (below / count, (total - below) / (rising.Length - count));
            double between = (double)count * (rising.Length - count) * (upper - lower) * (upper - lower);
            best = between > best.Between ? (between, lower, (lower + upper) / 2) : best;
        }

        return (best.Lower, best.Split);
    }
}
