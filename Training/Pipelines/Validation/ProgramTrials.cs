using Mssvae.Shared.Genes;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Findings;
using Mssvae.Training.Model;
using Mssvae.Training.Search;

namespace Mssvae.Training.Pipelines;

/// <summary>
/// Asks of each program whether it holds in a study. It must pass the fit's test of presence, and its genes must vary
/// together more than random genes of the same study do, which have all its structure.
/// </summary>
/// <param name="measured">The study's samples, with the labels that the scorer knows.</param>
internal sealed class ProgramTrials(
    NewStudy study,
    CohortScorer scorer,
    Cohort measured,
    double errorRate,
    torch.Device device
)
{
    // So many random sets are expected beyond the error rate's bar.
    private const int SetsBeyondBar = 20;
    private const int MostSets = 20_000;

    // One-sided, at 5%.
    private const double LeastEvidenceOfMember = 1.645;

    /// <param name="batches">Of the prepared samples. Their means are taken out, as those of the groups are.</param>
    public ProgramTrial[] Run(Labels batches)
    {
        Cohort cohort = study.Prepared.Cohort;
        Labels cells = Labels.From([.. cohort.Groups.Codes.Zip(batches.Codes, (group, batch) => $"{group} {batch}")]);
        Cohort pooled = cohort with { Groups = Labels.From([.. cohort.Samples.Select(_ => "all")]), Batches = cells };
        IReadOnlyList<ProgramSummary> programs = study.Parent.Manifest.Programs;
        ProgramTrial[] trials = new ProgramTrial[programs.Count];
        foreach (
            IGrouping<string, int> owned in Enumerable
                .Range(0, programs.Count)
                .GroupBy(program => programs[program].Owner)
        )
        {
            using DisposeScope scope = torch.NewDisposeScope();

            // A group's own program is sought in that group, if the sheet has it, and else in all samples.
            int[] ofOwner = study.Groups.Values().IndicesWhere(group => group == owned.Key);
            bool hasOwner = ofOwner.Length >= FitSettings.SmallestOwnerGroup;
            KnownPrograms known = new(
                study,
                (hasOwner ? pooled.WithSamples(ofOwner) : pooled).WithoutEmptyLevels(),
                scorer,
                measured,
                device
            );
            foreach (int program in owned)
            {
                ProgramTrial trial = Try(known, program);
                bool mayLackOwner =
                    !programs[program].IsShared && !hasOwner && trial.Holds != Presence.Yes && trial.Reason.Length == 0;
                trials[program] = mayLackOwner
                    ? trial with
                    {
                        Holds = Presence.Unsure,
                        Reason = "its group is not named here",
                    }
                    : trial;
            }
        }

        return trials;
    }

    // Σ (w · x)² − Σ w² · x² over the samples, which is the presence test's signal.
    private static double[] Signals(KnownPrograms known, float[] squares, Core[] cores) =>
        [
            .. known
                .Data.Values.Times(cores)
                .Without(known.Levels)
                .ColumnSquares()
                .ToDoubles()
                .Zip(cores, (all, core) =>
                    all - core.Genes.Zip(core.Weights, (gene, weight) => weight * weight * squares[gene]).Sum()
                ),
        ];

    private static string[] Strays(KnownPrograms known, Core core)
    {
        CenteredData data = known.Data;
        Tensor parts = data.Values.Columns(core.Genes).Without(known.Levels) * Tensors.From(core.Weights);
        Tensor correlations = (
            Bases.UnitColumns(parts) * Bases.UnitColumns(parts.sum([1], keepdim: true) - parts)
        ).SumRows();
        int[] strays = correlations
            .ToDoubles()
            .IndicesWhere(correlation => correlation * Math.Sqrt(data.Samples) < LeastEvidenceOfMember);
        return [.. data.Cohort.Genes.Pick(core.Genes.Pick(strays)).Select(data.Cohort.OtherNames.Symbol)];
    }

    private ProgramTrial Try(KnownPrograms known, int program)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        ProgramSummary summary = study.Parent.Manifest.Programs[program];
        Strength strength = known.Strengths[program][0];
        Core core = known.CoreOf(program);
        bool isMeasured = core.Genes.Length > Evidence.PairGenes;
        double pValue = isMeasured ? ChanceOfRandomGenes(known, core, program) : double.NaN;
        Presence holds =
            strength.Present == Presence.Yes && !(pValue <= errorRate) ? Presence.Unsure : strength.Present;
        return new ProgramTrial(
            summary,
            holds,
            new Interval(strength.Estimate, strength.Lowest, strength.Highest),
            pValue,
            isMeasured ? Strays(known, core) : []
        )
        {
            FirstStrength = known.StrengthInParent(program),
            Measured = known.Measured(summary.Name),
            Reason = strength.IsOutOfSight ? ProgramPresence.NotMeasured : "",
        };
    }

    private double ChanceOfRandomGenes(KnownPrograms known, Core core, int program)
    {
        CenteredData data = known.Data;
        Random random = Draws.Source(seed: 0, program);
        Core Drawn()
        {
            HashSet<int> genes = [];
            while (genes.Count < core.Genes.Length)
            {
                genes.Add(random.Next(data.Genes));
            }

            return core with
            {
                Genes = [.. genes],
            };
        }

        int sets = (int)Math.Min(MostSets, SetsBeyondBar / errorRate);
        double[] signals = Signals(
            known,
            (data.GroupSquares.SumRows() - data.Values.Products(known.Levels).ColumnSquares()).ToFloats(),
            [core, .. Enumerable.Range(0, sets).Select(_ => Drawn())]
        );
        return (double)signals.Count(signal => signal >= signals[0]) / signals.Length;
    }
}
