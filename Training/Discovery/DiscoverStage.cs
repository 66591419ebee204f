using Mssvae.Training.Cohorts;
using Mssvae.Training.Consensus;
using Mssvae.Training.Extension;
using Mssvae.Training.Fitting;
using Mssvae.Training.Judging;
using Mssvae.Training.Model;
using Mssvae.Training.Preparation;
using Mssvae.Training.Starts;

namespace Mssvae.Training.Discovery;

/// <summary>The model before its next training step. Disposing it frees the model.</summary>
/// <param name="Prepared">With the modelled genes alone.</param>
/// <param name="Standings">Per factor; null if no search has judged them.</param>
internal sealed record StartingModel(PreparedCohort Prepared, MultiStudyVae Model, IReadOnlyList<Standing>? Standings)
    : IDisposable
{
    /// <summary>How far an earlier run had trained it; null for a new fit.</summary>
    public SavedTraining? Resumed { get; init; }

    public void Dispose() => Model.Dispose();
}

/// <param name="known">Genes by programs: weights to start from in place of a search.</param>
internal delegate StartingModel ModelStart(
    PreparedCohort prepared,
    torch.Device device,
    Tensor? known,
    Notices notices
);

/// <summary>The third stage: finds the programs, and builds the model that training starts from.</summary>
internal static class DiscoverStage
{
    public static StartingModel Run(
        PreparedCohort prepared,
        torch.Device device,
        ProgramClusters? consensus,
        Notices notices
    )
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Tensor? known = consensus is null ? null : KnownPrograms(consensus, prepared);
        return prepared.Recipe.Start(prepared, device, known, notices);
    }

    /// <summary>
    /// The default start. The search sees every sample and gene, and the model's numbers only training samples.
    /// </summary>
    public static StartingModel BySearch(PreparedCohort prepared, torch.Device device, Tensor? known, Notices notices)
    {
        // Passes over a large file leave much garbage, and the search is about to need the room.
        if (prepared.IsPanel)
        {
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }

        FoundPrograms found = ProgramSearch.Run(prepared.Cohort, prepared.Settings, device, known, notices);
        int earlierNotes = notices.Lines.Count;
        int[] genes = ModelledGenes.Choose(prepared.Cohort, found.Members, prepared.Settings, notices);
        PreparedCohort modelled = prepared.WithGenes(genes, notices.Lines.Skip(earlierNotes));

        MultiStudyVae model = DataStart.Create(modelled, found.Owners, found.Weights.Rows(genes), device);
        return new StartingModel(modelled, model, found.Standings);
    }

    /// <summary>The paper's start.</summary>
    public static StartingModel AtRandom(PreparedCohort prepared, torch.Device device) =>
        new(prepared, PaperStart.Create(prepared.Training, prepared.Settings, device), Standings: null);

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
