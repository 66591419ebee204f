using System.Numerics.Tensors;
using Mssvae.Shared.Models;
using Mssvae.Shared.Samples;

namespace Mssvae.Shared.Scoring;

/// <summary>
/// How high a group's own program lies in each other group. The decoder leaves that to the groups' offsets, but a score
/// that is to compare groups must have it.
/// </summary>
internal static class GroupLevels
{
    // An F statistic: what a program's proportions explain of its genes' shifts, over what they leave.
    public const double LeastEvidence = 16;

    /// <summary>Per program and group. A program with no one owner has none.</summary>
    public static float[][] Of(ModelManifest model, Unknowns unknowns, GeneSlopes slopes)
    {
        float[] OfProgram(ProgramSummary summary, int program)
        {
            int[] genes = slopes.OfPrograms.Take(unknowns.Genes).IndicesWhere(row => row[program] != 0);
            double[] ownSlopes = [.. genes.Select(gene => (double)slopes.OfPrograms[gene][program])];
            int owner = LabelSpelling.Find(model.Groups, summary.Owner);
            double[] Shifts(int group) =>
                [.. slopes.OfGroups.Pick(genes).Select(row => (double)row[group] - row[owner])];
            return [.. Enumerable.Range(0, unknowns.Groups).Select(group => (float)Level(ownSlopes, Shifts(group)))];
        }

        return
        [
            .. model
                .Programs.Take(unknowns.Programs)
                .Select((summary, program) => summary.IsShared ? [] : OfProgram(summary, program)),
        ];
    }

    /// <summary>The regression of some genes' shifts on their slopes, and zero unless they shift as one.</summary>
    public static double Level(double[] slopes, double[] shifts)
    {
        double product = TensorPrimitives.Dot<double>(slopes, shifts);
        double level = product / TensorPrimitives.SumOfSquares<double>(slopes);
        double explained = level * product;
        double left = TensorPrimitives.SumOfSquares<double>(shifts) - explained;
        return explained * (slopes.Length - 1) > LeastEvidence * left ? level : 0;
    }
}
