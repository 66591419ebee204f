namespace Mssvae.Training.Regression;

/// <summary>A possible program, known by its score in each sample.</summary>
/// <param name="Scores">Weighted as the data's rows are. Rows outside the owner's group are ignored.</param>
/// <param name="Reliability">The share of the scores' variance that is not noise.</param>
/// <param name="IsMostlyShift">It tells groups apart, whatever it may resemble within them.</param>
internal sealed record Candidate(Tensor Scores, int Owner, double Reliability = 1, bool IsMostlyShift = false)
{
    /// <summary>A model's factors as candidates.</summary>
    /// <param name="means">The embedding of the data's samples.</param>
    public static Candidate[] From(Tensor means, IEnumerable<int> owners, CenteredData data)
    {
        Tensor scores = data.Center(means * data.Weights);
        return [.. owners.Select((owner, factor) => new Candidate(scores.select(1, factor), owner))];
    }
}
