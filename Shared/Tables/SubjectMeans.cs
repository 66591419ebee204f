namespace Mssvae.Shared.Tables;

/// <summary>A row for each subject and type of cell, with their number and mean scores. A subject in several groups has rows in each.</summary>
internal sealed class SubjectMeans(IReadOnlyList<string> programs)
{
    private readonly Dictionary<(string Subject, string Type, string Group), Sums> _rows = [];

    /// <param name="scores">NaN for none, which is left out of that mean.</param>
    public void Add(string subject, string type, string group, ReadOnlySpan<float> scores)
    {
        if (!_rows.TryGetValue((subject, type, group), out Sums? sums))
        {
            _rows[(subject, type, group)] = sums = new Sums(new double[programs.Count], new int[programs.Count]);
        }

        sums.Cells++;
        for (int program = 0; program < scores.Length; program++)
        {
            if (!float.IsNaN(scores[program]))
            {
                sums.Totals[program] += scores[program];
                sums.Counts[program]++;
            }
        }
    }

    public void Write(TsvWriter writer)
    {
        writer.Row(["subject", "type", "group", "cells", .. programs]);
        foreach (
            ((string subject, string type, string group), Sums sums) in _rows.OrderBy(
                row => $"{row.Key.Subject}\t{row.Key.Type}\t{row.Key.Group}",
                StringComparer.Ordinal
            )
        )
        {
            writer.Row([
                subject,
                type,
                group,
                sums.Cells,
                .. sums.Totals.Zip(sums.Counts, (total, count) => (float)(total / count)),
            ]);
        }
    }

    private sealed record Sums(double[] Totals, int[] Counts)
    {
        public int Cells { get; set; }
    }
}
