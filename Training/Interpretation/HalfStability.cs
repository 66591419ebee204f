using System.Numerics.Tensors;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Discovery;
using Mssvae.Training.Regression;

namespace Mssvae.Training.Interpretation;

/// <summary>
/// Searches two disjoint halves of the samples from scratch. A program's stability is the cosine between the effects of
/// its closest match in one half and those of its closest match in the other.
/// </summary>
internal static class HalfStability
{
    private const int FewestSamples = 40;
    private const int MostCells = 10_000_000;
    private const double LeastMatch = 0.3;

    public static IReadOnlyList<FittedProgram> Measure(
        IReadOnlyList<FittedProgram> programs,
        Cohort cohort,
        FitSettings settings
    )
    {
        if (cohort.Count < FewestSamples || programs.Count == 0)
        {
            return programs;
        }

        cohort = cohort.WithSamples(SampleSplit.AtMost(cohort, Math.Clamp(MostCells / cohort.Genes.Count, 1000, 6000)));
        int[] shuffled = [.. SampleSplit.Shuffled(cohort, "halves").SelectMany(group => group)];
        float[][][] halves =
        [
            .. Enumerable
                .Range(0, 2)
                .Select(half =>
                    Search(cohort.WithSamples([.. shuffled.Where((_, rank) => rank % 2 == half)]), settings)
                ),
        ];
        Dictionary<string, int> positions = cohort.Genes.Positions();
        return
        [
            .. programs.Select(program =>
            {
                float[] own = Profile(
                    cohort.Genes.Count,
                    program.Members.Select(member => (positions[member.Gene], member.EffectSize, member.Direction))
                );
                float[]?[] matches =
                [
                    .. halves.Select(found =>
                        found.Where(other => Cosine(own, other) >= LeastMatch).MaxBy(other => Cosine(own, other))
                    ),
                ];
                return program with
                {
                    Summary = program.Summary with
                    {
                        Stability = matches is [{ } first, { } second] ? Math.Round(Cosine(first, second), 2) : 0,
                    },
                };
            }),
        ];
    }

    private static float[][] Search(Cohort half, FitSettings settings)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        CenteredData data = new(
            half with
            {
                Groups = half.Groups.WithoutEmptyLevels(),
                Batches = half.Batches.WithoutEmptyLevels(),
            },
            settings
        );
        return
        [
            .. new ProgramSearch(data, settings)
                .Run()
                .Regression.Effects.Select(effects =>
                    Profile(
                        data.Genes,
                        Effect
                            .Members(effects, settings.Tightness)
                            .Select(effect => (effect.Gene, effect.Size, effect.Direction))
                    )
                ),
        ];
    }

    // Rising and falling genes have opposite signs. Those that do both lie on an axis of their own, after the others.
    private static float[] Profile(int genes, IEnumerable<(int Gene, double Size, Direction Direction)> effects)
    {
        float[] profile = new float[2 * genes];
        foreach ((int gene, double size, Direction direction) in effects)
        {
            profile[gene + (direction == Direction.NotMonotone ? genes : 0)] = (float)(
                direction == Direction.Down ? -size : size
            );
        }

        return profile;
    }

    // A factor's sign is arbitrary.
    private static double Cosine(float[] first, float[] second)
    {
        int genes = first.Length / 2;
        double product =
            Math.Abs(TensorPrimitives.Dot<float>(first.AsSpan(..genes), second.AsSpan(..genes)))
            + TensorPrimitives.Dot<float>(first.AsSpan(genes..), second.AsSpan(genes..));
        return Math.Min(
            1,
            product / ((TensorPrimitives.Norm<float>(first) * TensorPrimitives.Norm<float>(second)) + 1e-12)
        );
    }
}
