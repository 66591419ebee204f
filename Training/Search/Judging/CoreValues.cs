namespace Mssvae.Training.Search;

/// <summary>A core's genes in every sample, before and after other programs are taken out.</summary>
/// <param name="Centered">Samples by genes, as the data has them.</param>
/// <param name="Isolated">The same without the other programs and the depth.</param>
/// <param name="Freedom">Per sample, the share of a degree of freedom that this leaves.</param>
internal sealed record CoreValues(Core Core, Tensor Centered, Tensor Isolated, Tensor Freedom)
{
    /// <summary>One where a value was measured, the others being zero; null if all were.</summary>
    public Tensor? Measured { get; init; }

    /// <summary>
    /// For each group, the version of its values in which the score varies least. Taking out a program or a batch also
    /// puts its mirror image into a group whose genes never had it, and that must not pass for this program.
    /// </summary>
    public Tensor Quietest(CenteredData data, Tensor weights)
    {
        Tensor uncorrected = data.WithBatches(Centered, Core.Genes);
        Tensor Squares(Tensor values) => data.GroupIndicators.t().mv(values.mv(weights).square());
        Tensor isQuieter = data.GroupIndicators.mv((Squares(uncorrected) < Squares(Isolated)).@float()) > 0;
        return torch.where(isQuieter.unsqueeze(1), uncorrected, Isolated);
    }
}
