using Mssvae.Training.Model;

namespace Mssvae.Training.Fitting;

/// <summary>Which of a decoder's straight parts are fitted, under which normal priors, and in what steps.</summary>
/// <param name="OfBias">A prior's precision, which is infinite for a part that is frozen; likewise the others.</param>
/// <param name="OfSlopes">Per program.</param>
/// <param name="OfOffsets">Per group, batch and covariate's column.</param>
internal sealed record LineRules(
    double OfBias,
    double[] OfSlopes,
    double[] OfOffsets,
    int NewtonSteps,
    double LongestStep
)
{
    public const double Frozen = double.PositiveInfinity;

    /// <summary>That of a standard normal prior.</summary>
    public const double OfFreeSlope = 1;

    /// <summary>Whether the genes of no program are fitted too.</summary>
    public bool TakesAllGenes { get; init; }

    /// <summary>
    /// The lines start close to their peak, and no step may move one so far that the next cannot undo it. The bias has
    /// as good as no prior.
    /// </summary>
    public static LineRules OfWholeModel(MaskedDecoder decoder) =>
        new(
            OfBias: 1e-3,
            [.. Enumerable.Repeat(OfFreeSlope, (int)decoder.Skip.shape[1])],
            [.. Enumerable.Repeat(Stepper.ShrinkagePrecision, (int)decoder.Offsets.shape[1])],
            NewtonSteps: 2,
            LongestStep: 0.5
        );
}
