using Mssvae.Training.Cohorts;
using Mssvae.Training.Fitting;
using Mssvae.Training.Model;

namespace Mssvae.Training.Pipelines;

/// <summary>Works out what a format 1 checkpoint lacks, by the rules of the release that wrote it.</summary>
internal static class FormatOne
{
    // The start saw this many of the training samples.
    private const int MostCells = 24_000_000;
    private const int FewestStartSamples = 1000;
    private const int MostStartSamples = 8000;

    // The decoder's ten tensors and the observation's two come before the weights of the size factor.
    private const int TensorsBeforeSizeWeights = 12;

    /// <summary>Refuses other data, as no later step can check a hash of that format.</summary>
    public static CheckpointHeader Translate(StoredCheckpoint stored, InputCohort input, FitRequest request)
    {
        FitSettings settings = Checkpoint.Settings(stored.Header, input.Choices);
        PreparedCohort prepared = Prepare(input, settings);

        // It hashed each row as it was stored, dense or sparse.
        RunIdentity identity = request.Identity(prepared);
        string data = RunIdentity.Hash(prepared.Cohort, request.Consensus?.Weights(prepared.Cohort.Genes), row => row);
        if ((identity with { Data = data }).Difference(stored.Header.Identity) is string difference)
        {
            throw Checkpoint.MadeWith(stored, difference);
        }

        return stored.Header with
        {
            Identity = identity,
            Selection = CohortSelection.Of(prepared),
            Shape = Shape(stored.Header, prepared, stored.Body),
        };
    }

    // That release screened no samples, held them all, and chose the modelled genes by their variance alone.
    private static PreparedCohort Prepare(InputCohort input, FitSettings settings)
    {
        Notices notices = new();
        PreparationRules rules = input.Choices.Rules with
        {
            GenesBeforeStart = (_, _) => settings.TopGenes,
            TakesGaps = false,
        };
        Cohort labelled = Preprocessor.Labelled(input.Cohort.Loaded(), rules, notices);
        Cohort cohort = Preprocessor.Run(labelled, settings with { KeepAllSamples = true }, rules, notices).All;
        return new PreparedCohort(
            input,
            cohort,
            settings,
            SampleSplit.HoldOut(cohort, settings.HoldOut),
            notices.Lines
        );
    }

    private static ModelShape Shape(CheckpointHeader header, PreparedCohort prepared, byte[] body)
    {
        Cohort training = prepared.Training;
        int startSamples = Math.Clamp(MostCells / training.Genes.Count, FewestStartSamples, MostStartSamples);
        Cohort seen = training.WithSamples(SampleSplit.AtMost(training, startSamples));

        // Only the default recipe keeps a best evaluation, and only its encoder has a size factor.
        bool hasSizeFactor = header.BestElbo is not null && prepared.Settings.Family.TakesCounts;
        LibraryPrior library = hasSizeFactor ? Library(seen, body) : default;
        return new ModelShape(header.Owners, library, ScoringModel.CanLearnProjection(seen));
    }

    private static LibraryPrior Library(Cohort seen, byte[] body)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        using BinaryReader reader = new(new MemoryStream(body));
        for (int tensor = 0; tensor < TensorsBeforeSizeWeights; tensor++)
        {
            CheckpointFile.ReadFloats(reader);
        }

        Tensor sizeWeights = Tensors.From(CheckpointFile.ReadFloats(reader), seen.Genes.Count, 1);
        Tensor counts = seen.Dense([.. Enumerable.Range(0, seen.Count)]);
        Tensor logSize = new Normalizer(sizeWeights).Apply(counts).LogSize;
        return LibraryPrior.Of(LibrarySizes.Logs(counts, logSize).exp().ToDoubles());
    }
}
