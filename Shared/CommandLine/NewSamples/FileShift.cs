using Mssvae.Shared.Models;
using Mssvae.Shared.Scoring;

namespace Mssvae.Shared.CommandLine;

/// <summary>
/// Notices when a file's samples lie apart from those of training as a whole, which no one sample shows.
/// </summary>
internal sealed class FileShift(ModelManifest model)
{
    private const int NamedPrograms = 5;

    private ProgramShift[] _shifts = new ProgramShift[model.Programs.Count];

    public void Add(SampleScores scores) =>
        _shifts = [.. _shifts.Zip(ProgramShift.Of(model, scores), (sum, own) => sum + own)];

    /// <summary>Null if there is no such shift.</summary>
    public string? Warning()
    {
        double Mean(int program) => _shifts[program].Mean;
        bool knowsGroups = _shifts.All(shift => shift.Ungrouped == 0);
        int[] shifted =
        [
            .. Enumerable
                .Range(0, _shifts.Length)
                .Where(program => _shifts[program].IsLarge(model.Programs[program]))
                .OrderByDescending(program => Math.Abs(Mean(program))),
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
