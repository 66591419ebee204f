namespace Mssvae.Training.Discovery;

/// <summary>A possible program, known by its score in each sample.</summary>
/// <param name="Scores">Weighted as the data's rows are. Rows outside the owner's group are ignored.</param>
/// <param name="Reliability">The share of the scores' variance that is not noise.</param>
/// <param name="IsMostlyShift">It tells groups apart, whatever it may resemble within them.</param>
internal sealed record Candidate(Tensor Scores, int Owner, double Reliability = 1, bool IsMostlyShift = false);
