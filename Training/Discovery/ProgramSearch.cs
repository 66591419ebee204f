using Mssvae.Training.Model;
using Mssvae.Training.Regression;

namespace Mssvae.Training.Discovery;

/// <summary>The programs in the data's own structure.</summary>
/// <param name="Weights">Genes by programs: the data times these are the scores.</param>
internal sealed record FoundPrograms(GeneRegression Regression, Tensor Weights);

/// <summary>
/// Finds the programs before any network is trained. Candidates come from rotated principal axes. Each round drops
/// the redundant ones, regresses the genes on the rest, and scores each anew from its own genes.
/// </summary>
internal sealed class ProgramSearch(CenteredData data, FitSettings settings)
{
    private const int Rounds = 4;
    private const int FirstRoundWithShifts = 1;
    private const int FirstRoundWithGroups = 2;
    private const int MostShiftedGenes = 20;
    private const int SamplesPerGroupFactor = 10;

    /// <param name="known">Genes by programs: weights to start from, in place of the principal axes.</param>
    public FoundPrograms Run(Tensor? known = null)
    {
        // Curves take components of their own, so more are needed than there are programs.
        Spectrum spectrum = Spectrum.Of(data.Values, Math.Max(96, 2 * settings.SharedFactors));
        int rank = spectrum.Rank(data.Values, rounds: 5);
        Replication replication = new(data, rank);
        Tensor weights = known ?? Varimax.Candidates(spectrum.Top(rank));
        List<Candidate> candidates =
        [
            .. Columns(data.Values.mm(weights)).Select(scores => new Candidate(scores, MultiStudyVae.Shared)),
        ];
        GeneRegression? regression = null;
        for (int round = 0; round < Rounds; round++)
        {
            if (round == FirstRoundWithShifts && known is null)
            {
                candidates.AddRange(AlongShifts(regression!));
            }

            if (round == FirstRoundWithGroups && known is null && data.Groups > 1)
            {
                candidates.AddRange(Enumerable.Range(0, data.Groups).SelectMany(group => MissedIn(group, regression!)));
            }

            regression = new GeneRegression(
                new FactorBasis(data, candidates.Pick(Redundancy.Distinct(data, candidates)))
            );
            LinearScoring scoring = new(regression);
            (int Owner, double Reliability)?[] verdicts =
            [
                .. Enumerable.Range(0, regression.Basis.Count).Select(scoring.Assess),
            ];
            int[] kept = verdicts.IndicesWhere(verdict => verdict is not null);
            if (round > 0 && known is null)
            {
                kept = WithinLimits(regression, replication.Credible(regression, kept), factor =>
                    verdicts[factor]!.Value.Owner
                );
            }

            // A factor points the way of most of its genes.
            weights =
                scoring.Weights(kept)
                * Tensors.From(
                    kept.Select(factor =>
                        regression.Effects[factor].Sum(effect => effect.Size * effect.Slope) < 0 ? -1.0 : 1.0
                    )
                );
            candidates =
            [
                .. Columns(data.Values.mm(weights))
                    .Zip(kept, (scores, factor) =>
                        new Candidate(
                            scores,
                            verdicts[factor]!.Value.Owner,
                            verdicts[factor]!.Value.Reliability,
                            regression.Shifts.IsMostlyShift(factor)
                        )
                    ),
            ];
        }

        return new FoundPrograms(new GeneRegression(new FactorBasis(data, candidates)), weights);
    }

    private static IEnumerable<Tensor> Columns(Tensor matrix) =>
        Enumerable.Range(0, (int)matrix.shape[1]).Select(column => matrix.select(1, column));

    private int[] WithinLimits(GeneRegression regression, int[] factors, Func<int, int> ownerOf) =>
        [
            .. factors
                .OrderByDescending(factor => regression.Effects[factor].Sum(effect => effect.Size))
                .GroupBy(ownerOf)
                .SelectMany(owned =>
                    owned.Take(owned.Key == MultiStudyVae.Shared ? settings.SharedFactors : settings.GroupFactors)
                ),
        ];

    // Centring within groups leaves little of a program that is mostly a shift between them. Its genes are known from
    // the shift, though, and it is a candidate like any other: it stays only if they also vary together within groups.
    private IEnumerable<Candidate> AlongShifts(GeneRegression regression)
    {
        for (int group = 0; group < data.Groups && data.Groups > 1; group++)
        {
            float[] shifts = regression.Shifts.Unexplained(group);
            int[] genes =
            [
                .. shifts
                    .IndicesWhere(shift => shift > 0.5)
                    .OrderByDescending(gene => shifts[gene])
                    .Take(MostShiftedGenes),
            ];
            if (genes.Length == MostShiftedGenes)
            {
                Covariation covariation = new(data, regression.Isolate(-1, genes), torch.ones(genes.Length));
                if (covariation.PairedShare > LinearScoring.LeastReliability)
                {
                    yield return new Candidate(
                        data.Values.Columns(genes).sum([1]),
                        MultiStudyVae.Shared,
                        IsMostlyShift: true
                    );
                }
            }
        }
    }

    // A small group's program can be too faint for the pooled axes, yet plain in that group's residuals.
    private List<Candidate> MissedIn(int group, GeneRegression regression)
    {
        List<Candidate> found = [];
        int most = Math.Min(settings.GroupFactors, data.Range(group).Count / SamplesPerGroupFactor);
        if (most == 0)
        {
            return found;
        }

        using DisposeScope scope = torch.NewDisposeScope();
        Tensor residual = regression.Residual(group);
        Tensor scale = (
            (residual.ColumnSquares() + (Effect.NoiseFloor * data.GroupSquares[group]) + 1e-9) / residual.shape[0]
        ).sqrt();
        Spectrum spectrum = Spectrum.Of(residual.div_(scale), most);
        foreach (
            Tensor weights in Columns(
                Varimax.Candidates(spectrum.Top(spectrum.Rank(residual, rounds: 1))) / scale.unsqueeze(1)
            )
        )
        {
            int[] genes = weights.ToFloats().IndicesWhere(weight => weight != 0);
            Covariation covariation = new(data, regression.Isolate(-1, genes), weights.Rows(genes));
            if (covariation.Owner == group)
            {
                found.Add(new Candidate(covariation.Scores.MoveToOuterDisposeScope(), group));
            }
        }

        return found;
    }
}
