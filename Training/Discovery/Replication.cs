using Mssvae.Training.Regression;

namespace Mssvae.Training.Discovery;

/// <summary>
/// Tells a program from a pattern that chance put in these samples. Either its anchor genes are beyond doubt,
/// or two disjoint halves of the samples each find its direction.
/// </summary>
internal sealed class Replication(CenteredData data, int rank)
{
    private const int AnchorGenes = 5;
    private const double LeastAgreement = 0.5;

    // With thousands of samples, even the faint echo that strong programs leave in the size factor replicates.
    private const double LeastStrength = 0.08;

    // Anchors are beyond doubt with this mean χ², or with the smaller one if the factor also explains most of their
    // variance.
    private const double DecisiveEvidence = 150;
    private const double StrongAnchor = 0.6;
    private const double StrongAnchorEvidence = 50;

    // The pooled halves hardly see the program of a small group, so its anchors must suffice sooner.
    private const double OwnGroupEvidence = 75;

    private Tensor[]? _halves;

    public int[] Credible(GeneRegression regression, IReadOnlyList<int> factors)
    {
        Lazy<double[]> agreement = new(() => Agreement(regression.Basis, factors));
        return
        [
            .. factors.Where(
                (factor, position) =>
                {
                    double strength = Effect.CoreStrength(regression.Effects[factor], AnchorGenes);
                    double evidence = -regression.Basis.Reach(factor) * Math.Log(1 - strength);
                    bool isShared = regression.Basis.Candidates[factor].Owner == Model.MultiStudyVae.Shared;
                    return strength > LeastStrength
                        && (
                            evidence
                                > (
                                    strength > StrongAnchor ? StrongAnchorEvidence
                                    : isShared ? DecisiveEvidence
                                    : OwnGroupEvidence
                                )
                            || agreement.Value[position] > LeastAgreement
                        );
                }
            ),
        ];
    }

    // The cosine between the projections of what is unique to a factor onto each half's leading axes. The halves are
    // independent, so chance patterns come out near zero although the factor itself was found in both together.
    private double[] Agreement(FactorBasis basis, IReadOnlyList<int> factors)
    {
        _halves ??=
        [
            .. Enumerable
                .Range(0, 2)
                .Select(half =>
                    Spectrum.Of(data.Values.slice(0, half, data.Samples, 2).contiguous(), Math.Max(1, rank)).Axes
                ),
        ];
        Tensor loadings = torch.linalg.pinv(basis.Columns.Columns(Gram.LinearColumns(factors)), 1e-5).mm(data.Values);
        Tensor unique = torch.linalg.pinv(loadings, 1e-5);
        Tensor[] projections = [.. _halves.Select(axes => axes.mm(axes.t().mm(unique)))];
        return (
            (projections[0] * projections[1]).SumRows()
            / ((projections[0].ColumnSquares() * projections[1].ColumnSquares()).sqrt() + 1e-30)
        ).ToDoubles();
    }
}
