namespace Mssvae.Shared.Scoring;

/// <summary>
/// Where the parts of score.onnx's posterior start. First come the scores and the groups' shares, whether or not their genes
/// were measured.
/// </summary>
internal readonly record struct PosteriorColumns(Unknowns Unknowns)
{
    /// <summary>Of the scores and the shares, without a site's error.</summary>
    public int Deviations => Unknowns.Level;

    /// <summary>The unknowns, as the sample's own generation has them.</summary>
    public int Point => 2 * Unknowns.Level;

    /// <summary>The number of generations in which it did not converge.</summary>
    public int Unsettled => Point + Unknowns.Count;

    public int Width => Unsettled + 1;
}
