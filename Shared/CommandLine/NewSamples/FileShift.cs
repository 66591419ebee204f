using Mssvae.Shared.Models;
using Mssvae.Shared.Scoring;

namespace Mssvae.Shared.CommandLine;

/// <summary>
/// Notices when a file's samples lie apart from those of training as a whole, which no one sample shows.
/// </summary>
internal sealed class FileShift(ModelManifest model)
{
    // A smaller shift leaves most samples where training had some, and an ordinary cohort's make-up can cause it.
    private const double LeastShift = 0.75;

    // A mean strays so many standard errors once in 16,000 programs.
    private const double LeastStandardErrors = 4;

    // A few samples are often of one run or one ward, and say nothing of a laboratory. `extend` needs as many.
    private const int FewestSamples = 10;

    private const int NamedPrograms = 5;

    private readonly Dictionary<string, int> _groups = model.Groups.Positions();
    private readonly double[] _sums = new double[model.Programs.Count];
    private readonly int[] _counts = new int[model.Programs.Count];

    public void Add(SampleScores scores)
    {
        for (int program = 0; program < _sums.Length; program++)
        {
            if (float.IsNaN(scores.Means[program]) || !model.Programs[program].Reaches(scores.Group))
            {
                continue;
            }

            IReadOnlyList<double?>? usual = model.Programs[program].GroupMeans;
            _sums[program] += scores.Means[program] - (scores.Group is null ? 0 : usual?[_groups[scores.Group]] ?? 0);
            _counts[program]++;
        }
    }

    /// <summary>Null if there is no such shift.</summary>
    public string? Warning(bool knowsGroups)
    {
        double Mean(int program) => _sums[program] / _counts[program];

        // Samples of no stated group may all be of any one, so only what no group explains is a cause to warn.
        double Unexplained(int program)
        {
            double[] usual = knowsGroups ? [0] : [0, .. model.Programs[program].GroupMeans?.OfType<double>() ?? []];
            return Mean(program) - Math.Clamp(Mean(program), usual.Min(), usual.Max());
        }

        bool IsShifted(int program) =>
            _counts[program] >= FewestSamples
            && Math.Abs(Unexplained(program)) > Math.Max(LeastShift, LeastStandardErrors / Math.Sqrt(_counts[program]));
        int[] shifted =
        [
            .. Enumerable.Range(0, _sums.Length).Where(IsShifted).OrderByDescending(program => Math.Abs(Mean(program))),
        ];
        if (shifted.Length == 0)
        {
            return null;
        }

        string shifts = string.Join(
            ", ",
            shifted
                .Take(NamedPrograms)
                .Select(program => $"{model.Programs[program].Name} by {Mean(program):+0.0;-0.0}")
        );
        string more = shifted.Length > NamedPrograms ? $", and {shifted.Length - NamedPrograms} more" : "";
        return $"the samples are shifted as a whole against {(knowsGroups ? "their groups" : "the average sample")} in training, in deviations: {shifts}{more}. "
            + "That may be the laboratory, or the patients themselves. `mssvae-train validate` compares like with like, and `mssvae-train extend` "
            + "with an --anchor takes out the laboratory alone. Without one it would make these patients average.";
    }
}
