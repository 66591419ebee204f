using Mssvae.Shared.Models;

namespace Mssvae.Shared.Scoring;

/// <summary>A sample of average scores and of the cohort's median size, as the decoder draws it.</summary>
internal sealed record UsualSample(float[] Means)
{
    public static UsualSample Of(ModelGraphs graphs)
    {
        Unknowns first = Unknowns.OfEachGeneration(graphs.Model, graphs.Genes)[0];
        float[] shares = [.. graphs.Model.Groups.Select((_, group) => group < first.Groups ? 1f / first.Groups : 0)];
        float[] means = new float[graphs.Genes];
        float library = graphs.Model.Family.TakesCounts
            ? (float)graphs.Model.Quality.Totals[QualityReference.Points / 2]
            : 1;
        graphs.Decode(
            [SamplePosterior.Average(graphs.Programs, library)],
            [Conditions.None with { GroupShares = shares }],
            means
        );
        return new UsualSample(means);
    }
}
