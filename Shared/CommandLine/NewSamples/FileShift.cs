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
        // Samples of no stated group may all be of any one.
        double Shift(int program)
        {
            double mean = _sums[program] / _counts[program];
            double[] usual = knowsGroups ? [0] : [0, .. model.Programs[program].GroupMeans?.OfType<double>() ?? []];
            return mean - Math.Clamp(mean, usual.Min(), usual.Max());
        }

        bool IsShifted(int program) =>
            _counts[program] >= FewestSamples
            && Math.Abs(Shift(program)) > Math.Max(LeastShift, LeastStandardErrors / Math.Sqrt(_counts[program]));

        int[] shifted =
        [
            .. Enumerable
                .Range(0, _sums.Length)
                .Where(IsShifted)
                .OrderByDescending(program => Math.Abs(Shift(program))),
        ];
        if (shifted.Length == 0)
        {
            return null;
        }

        double largest = Math.Abs(Shift(shifted[0]));
        string programs = Phrase.List(shifted.Select(program => model.Programs[program].Name));
        return $"the samples are shifted as a whole against training, by up to {largest:F1} SD, on {programs}. "
            + "If they come from another laboratory or batch, `mssvae-train extend` learns that shift.";
    }
}
