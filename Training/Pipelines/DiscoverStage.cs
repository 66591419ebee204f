using Mssvae.Training.Cohorts;
using Mssvae.Training.Findings;
using Mssvae.Training.Fitting;
using Mssvae.Training.Model;
using Mssvae.Training.Search;

namespace Mssvae.Training.Pipelines;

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
    public static StartingModel Run(PreparedCohort prepared, FitRequest request, Notices notices)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Tensor? known = request.Consensus is null
            ? null
            : KnownPrograms(request.Consensus, request.Recipe, prepared.Cohort);
        return request.Recipe.Start(prepared, request.Device, known, notices);
    }

    /// <summary>
    /// The default start. The search sees every sample and gene, and the model's numbers only training samples.
    /// </summary>
    public static StartingModel BySearch(PreparedCohort prepared, torch.Device device, Tensor? known, Notices notices)
    {
        prepared.MakeRoom();
        int earlierNotes = notices.Lines.Count;
        FoundPrograms found = ProgramSearch.Run(prepared.Cohort, prepared.Settings, device, known, notices);
        prepared = prepared.TrainingOn(found.NeededSubjects);
        int[] genes = ModelledGenes.Choose(prepared.Cohort, found, prepared.Settings, notices);
        PreparedCohort modelled = prepared.WithGenes(genes, notices.Lines.Skip(earlierNotes)) with
        {
            SharingReads = found.SharingReads,
        };

        prepared.MakeRoom();
        MultiStudyVae model = DataStart.Create(modelled, found.Owners, found.Weights.Rows(genes), device);
        return new StartingModel(modelled, model, found.Standings);
    }

    /// <summary>The paper's start.</summary>
    public static StartingModel AtRandom(PreparedCohort prepared, torch.Device device) =>
        new(prepared, PaperStart.Create(prepared.Training, prepared.Settings, device), Standings: null);

    private static Tensor KnownPrograms(ProgramClusters consensus, Recipe recipe, Cohort cohort)
    {
        float[] weights = consensus.Weights(cohort.Genes);
        cohort.Require(
            recipe.TakesConsensus,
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
