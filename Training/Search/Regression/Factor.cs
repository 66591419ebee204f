namespace Mssvae.Training.Search;

/// <summary>A program as the regression sees it: a score in each sample.</summary>
/// <param name="Scores">Weighted as the data's rows are. Rows outside the owner's group are ignored.</param>
internal sealed record Factor(Tensor Scores, int Owner)
{
    /// <param name="scores">Samples by factors.</param>
    public static Factor[] From(Tensor scores, IEnumerable<int> owners) =>
        [.. owners.Select((owner, factor) => new Factor(scores.select(1, factor), owner))];
}
