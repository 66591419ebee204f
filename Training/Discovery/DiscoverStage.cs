using Mssvae.Training.Cohorts;
using Mssvae.Training.Consensus;
using Mssvae.Training.Fitting;
using Mssvae.Training.Model;
using Mssvae.Training.Preparation;
using Mssvae.Training.Regression;

namespace Mssvae.Training.Discovery;

/// <summary>The model before its next training step. Disposing it frees the model.</summary>
/// <param name="Data">The training samples as the regression of genes on factors sees them.</param>
internal sealed record StartingModel(PreparedCohort Prepared, CenteredData Data, MultiStudyVae Model) : IDisposable
{
    /// <summary>How far an earlier run had trained it; null for a new fit.</summary>
    public SavedTraining? Resumed { get; init; }

    public void Dispose() => Model.Dispose();
}

/// <param name="known">Genes by programs: weights to start from in place of a search.</param>
internal delegate MultiStudyVae ModelStart(
    PreparedCohort prepared,
    CenteredData data,
    torch.Device device,
    Tensor? known
);

/// <summary>The third stage: finds the programs, and builds the model that training starts from.</summary>
internal static class DiscoverStage
{
    public static StartingModel Run(PreparedCohort prepared, torch.Device device, ProgramClusters? consensus = null)
    {
        Tensor? known = consensus is null ? null : KnownPrograms(consensus, prepared);
        CenteredData data = new(prepared.Training, prepared.Settings);
        return new StartingModel(prepared, data, prepared.Recipe.Start(prepared, data, device, known));
    }

    private static Tensor KnownPrograms(ProgramClusters consensus, PreparedCohort prepared)
    {
        Cohort cohort = prepared.Cohort;
        float[] weights = consensus.Weights(cohort.Genes);
        cohort.Require(
            prepared.Recipe.TakesConsensus,
            "the paper's recipe cannot start from a consensus",
            "Drop --preset paper"
        );
        cohort.Require(
            weights.Length == 0 || weights.Any(weight => weight != 0),
            "it has none of the genes of the fits' programs",
            "Give the matrix that the fits were made from"
        );
        return Tensors.From(weights, cohort.Genes.Count, consensus.KeptCount);
    }
}
