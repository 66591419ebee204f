using System.Numerics.Tensors;
using Mssvae.Training.Model;

namespace Mssvae.Training.Regression;

/// <summary>
/// Finds the candidates that only repeat others: duplicates, curves such as z² beside z, and echoes of the sequencing
/// depth.
/// </summary>
internal static class Redundancy
{
    private const int Parents = 2;
    private const double MostExplained = 0.8;

    // Correlated programs are linear in each other, so a smaller share is telling the more it takes curves to explain
    // it. It cannot be small for a mixture: cell types that exclude each other are partly curves of one another.
    private const double MostExplainedMainlyByCurves = 0.68;
    private const double MostExplainedOnlyByCurves = 0.45;
    private const double LeastCurveEvidence = 30;

    /// <summary>The positions of the candidates to keep.</summary>
    public static int[] Distinct(CenteredData data, IReadOnlyList<Candidate> candidates)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        bool hasDepth = data.Normalizer.SizeWeights is not null;
        FactorBasis basis = new(
            data,
            hasDepth
                ? [.. candidates, new Candidate((data.LogSize * data.Weights).squeeze(1), MultiStudyVae.Shared)]
                : candidates
        );

        // Of z and z³, each a function of the other, the one that explains the genes better stays.
        double[] usefulness =
        [
            .. Enumerable
                .Range(0, candidates.Count)
                .Select(factor =>
                    Enumerable
                        .Range(0, data.Genes)
                        .Sum(gene =>
                            Math.Pow(
                                TensorPrimitives.SumOfSquares(
                                    basis.ProductsOf(gene).Slice(factor * SplineBasis.Size, SplineBasis.Size)
                                ),
                                2
                            )
                        )
                ),
        ];
        List<int> kept = [.. Enumerable.Range(0, candidates.Count).OrderBy(factor => usefulness[factor])];
        bool IsRedundant(int factor) =>
            Repeats(basis, factor, kept) || (hasDepth && Repeats(basis, factor, [candidates.Count]));
        while (kept.FindIndex(IsRedundant) is int weakest and >= 0)
        {
            kept.RemoveAt(weakest);
        }

        return [.. kept.Order()];
    }

    private static bool Repeats(FactorBasis basis, int factor, IEnumerable<int> others)
    {
        Candidate candidate = basis.Candidates[factor];
        Gram gram = basis.GramOf(candidate.Owner);
        int target = factor * SplineBasis.Size,
            samples = basis.Reach(factor);
        double Unexplained(int[] columns) =>
            (1 - (gram.Solve(columns, column => gram[column, target]).Explained / gram[target, target]))
            * samples
            / Math.Max(1, samples - columns.Length);

        int[] parents =
        [
            .. others
                .Where(other =>
                    other != factor
                    && (
                        candidate.Owner == MultiStudyVae.Shared
                        || MultiStudyVae.Reaches(basis.Candidates[other].Owner, candidate.Owner)
                    )
                )
                .Where(other => !candidate.IsMostlyShift || basis.Candidates[other].IsMostlyShift)
                .OrderBy(other => Unexplained(Gram.SplineColumns([other])))
                .Take(Parents),
        ];
        double byCurves = 1 - Unexplained(Gram.SplineColumns(parents)),
            byLines = 1 - Unexplained(Gram.LinearColumns(parents));
        bool bends = (byCurves - byLines) * samples > LeastCurveEvidence * (1 - byCurves) && byCurves > 2 * byLines;
        bool onlyBends = bends && byCurves > 4 * byLines && candidate.Reliability > 0.9;
        return byCurves
            > (
                onlyBends ? MostExplainedOnlyByCurves
                : bends ? MostExplainedMainlyByCurves
                : MostExplained
            ) * candidate.Reliability;
    }
}
