using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <summary>A quantity by which the map can place or colour samples.</summary>
/// <param name="Values">Null where a sample has none.</param>
/// <param name="Levels">For categories, of which the values are positions.</param>
internal sealed record MapSeries(string Name, double?[] Values, IReadOnlyList<string>? Levels = null);

/// <summary>What the report's map draws: so few samples that the page stays small at any size of cohort.</summary>
/// <param name="Axes">The overview's two, if there are programs enough, the programs, and the signatures.</param>
internal sealed record SampleMap(
    IReadOnlyList<string> Samples,
    IReadOnlyList<MapSeries> Axes,
    IReadOnlyList<MapSeries> Traits
)
{
    private const int MostSamples = 3000;
    private const int MostValues = 150_000;
    private const int OverviewAxes = 2;

    // In the overview, a whole signature counts as much as the usual range of a score.
    private const double DeviationsOfShare = 4;

    public static SampleMap Of(ScoreTable table, Signatures signatures, IReadOnlyList<Trait> traits)
    {
        int most = Math.Min(
            MostSamples,
            MostValues / (table.Programs.Count + signatures.Groups.Count + traits.Count + OverviewAxes)
        );
        int[] shown = SampleSplit.AtMost(table.Samples, table.Groups, most);
        double[][] programs = [.. table.Programs.Select((_, program) => table.Column(program).Pick(shown))];

        // Even groups that differ in nothing are told apart by the shares of the samples that the fit saw.
        int[] apart = signatures.Groups.IndicesWhere(signature => signature.HasGenes);
        double[][] shares =
        [
            .. apart.Select(group => Array.ConvertAll(shown, row => (double)table.Details[row].Shares!.Means[group])),
        ];
        MapSeries OfTrait(Trait trait) =>
            new(trait.Name, Shortened(trait.Values().Pick(shown), "G4"), trait.IsNumeric ? null : trait.Labels.Levels);
        return new SampleMap(
            table.Samples.Pick(shown),
            [
                .. Overview([
                    .. programs,
                    .. shares.Select(ofGroup => Array.ConvertAll(ofGroup, share => DeviationsOfShare * share)),
                ]),
                .. table.Programs.Zip(programs, (name, scores) => new MapSeries(name, Shortened(scores, "F2"))),
                .. apart.Zip(shares, (group, ofGroup) =>
                    new MapSeries($"Signature of {table.Groups.Levels[group]}", Shortened(ofGroup, "F2"))
                ),
            ],
            [.. traits.Select(OfTrait)]
        );
    }

    private static double?[] Shortened(double[] values, string format) =>
        [.. values.Select(value => double.IsNaN(value) ? (double?)null : double.Parse(value.ToString(format)) + 0.0)];

    // The principal components of the scores, with zero for another group's program.
    private static MapSeries[] Overview(double[][] programs)
    {
        if (programs.Length <= OverviewAxes)
        {
            return [];
        }

        using DisposeScope scope = torch.NewDisposeScope();
        Tensor scores = torch.stack([.. programs.Select(Tensors.From)], 1).nan_to_num(0).@double();
        scores -= scores.MeanRow();
        Tensor components = scores.mm(torch.linalg.eigh(scores.t().mm(scores), 'L').Item2.flip(1));
        MapSeries Axis(int axis) =>
            new($"Overview {axis + 1}", Shortened(components.select(1, axis).ToDoubles(), "F2"));
        return [.. Enumerable.Range(0, OverviewAxes).Select(Axis)];
    }
}
