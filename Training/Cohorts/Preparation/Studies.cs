using Mssvae.Shared.Samples;

namespace Mssvae.Training.Cohorts;

/// <summary>Some samples of one origin, in memory.</summary>
internal sealed record StudySamples(string Name, Cohort Cohort)
{
    // Studies of one platform differ in a gene's mean by about a deviation, and in their spread by far under twofold.
    private const double MostLevelShift = 3;
    private const double MostSpreadRatio = 2;

    public ValueVerdict Verdict { get; } = ValueVerdict.Of(Cohort);

    public GeneMoments Moments =>
        field ??= GeneMoments.Of(Corrections.OnScale(Cohort, logBase: null, Verdict.ZerosAreMissing));

    /// <summary>Whether the typical gene has another level in two sets of continuous values.</summary>
    public static bool DifferInLevel(GeneMoments left, GeneMoments right)
    {
        double Shift(int gene) =>
            Math.Abs(left.Mean[gene] - right.Mean[gene])
            / Math.Sqrt(Math.Max(left.Variance[gene], right.Variance[gene]));
        return Typical(left, right, Shift) > MostLevelShift;
    }

    /// <summary>The same for its level or its spread.</summary>
    public static bool Differ(GeneMoments left, GeneMoments right)
    {
        double logRatio = Typical(left, right, gene => Math.Log(left.Variance[gene] / right.Variance[gene]) / 2);
        return DifferInLevel(left, right) || Math.Abs(logRatio) > Math.Log(MostSpreadRatio);
    }

    public bool HasOtherScaleThan(StudySamples other) =>
        Verdict.Kind != other.Verdict.Kind || (Verdict.Kind == ValueScale.Continuous && Differ(Moments, other.Moments));

    private static double Typical(GeneMoments left, GeneMoments right, Func<int, double> ofGene)
    {
        int[] common =
        [
            .. Enumerable.Range(0, left.Mean.Length).Where(gene => left.Varies(gene) && right.Varies(gene)),
        ];
        return common.Length == 0 ? 0 : common.Select(ofGene).Median();
    }
}

/// <summary>Divides a cohort into the parts that can have a scale of their own.</summary>
internal static class Studies
{
    /// <summary>The matrices that still have samples.</summary>
    public static StudySamples[] OfMatrices(InputCohort input, Cohort drawn)
    {
        int[] matrixOf = MatrixOfEachSample(input, drawn);
        return
        [
            .. Enumerable
                .Range(0, drawn.Count)
                .GroupBy(sample => matrixOf[sample])
                .Select(samples => new StudySamples(input.Matrices[samples.Key].Path, drawn.WithSamples([.. samples]))),
        ];
    }

    /// <summary>A matrix is a study, except that those with a group in common are one.</summary>
    public static StudySamples[] Of(InputCohort input, Cohort drawn)
    {
        int[] matrixOf = MatrixOfEachSample(input, drawn);
        int[] firsts = [.. input.Matrices.Select((_, matrix) => matrix)];
        foreach (int[] group in drawn.Groups.Members().Where(members => members.Length > 0))
        {
            HashSet<int> joined = [.. firsts.Pick(matrixOf.Pick(group))];
            int first = joined.Min();
            firsts = [.. firsts.Select(study => joined.Contains(study) ? first : study)];
        }

        Study[] names = SeveralMatrices.Studies(input.Matrices);
        return
        [
            .. Enumerable
                .Range(0, drawn.Count)
                .GroupBy(sample => firsts[matrixOf[sample]])
                .Select(samples => new StudySamples(names[samples.Key].Name, drawn.WithSamples([.. samples]))),
        ];
    }

    private static int[] MatrixOfEachSample(InputCohort input, Cohort drawn)
    {
        int[] ofInput = [.. input.Matrices.SelectMany((matrix, position) => matrix.Samples.Select(_ => position))];
        return ofInput.Pick(input.Cohort.PositionsOf(drawn));
    }
}
