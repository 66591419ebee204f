using Mssvae.Shared.Tables;

namespace Mssvae.Shared.Models;

internal enum EffectKind
{
    Mean,
    Correlation,
    LogHazardRatio,
}

/// <summary>A row of effects.tsv: how a program went with a column in a cohort, so that another can be set beside it.</summary>
/// <param name="Level">Empty but for a mean.</param>
/// <param name="Units">Subjects, or samples where there were none.</param>
/// <param name="Spread">For a mean, the standard deviation of the units. Else the value's standard error.</param>
internal sealed record StoredEffect(
    string Program,
    string Column,
    string Level,
    EffectKind Kind,
    int Units,
    double Value,
    double Spread
)
{
    public static StoredEffect[] Read(TsvTable table)
    {
        (string[] columns, string[] levels, string[] kinds) = (
            table.Text("column"),
            table.Text("level"),
            table.Text("kind")
        );
        (double[] units, double[] values, double[] spreads) = (
            table.Numbers("n"),
            table.Numbers("value"),
            table.Numbers("spread")
        );
        return
        [
            .. table
                .Names()
                .Select(
                    (program, row) =>
                        new StoredEffect(
                            program,
                            columns[row],
                            levels[row],
                            Enum.Parse<EffectKind>(kinds[row]),
                            (int)units[row],
                            values[row],
                            spreads[row]
                        )
                ),
        ];
    }

    public static void Write(TsvWriter writer, IEnumerable<StoredEffect> effects)
    {
        writer.Row("program", "column", "level", "kind", "n", "value", "spread");
        foreach (StoredEffect effect in effects)
        {
            writer.Row(
                effect.Program,
                effect.Column,
                effect.Level,
                $"{effect.Kind}",
                effect.Units,
                Math.Round(effect.Value, 4),
                Math.Round(effect.Spread, 4)
            );
        }
    }
}
