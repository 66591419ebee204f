using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;
using Mssvae.Training.Preparation;
using Mssvae.Training.Reading;
using Mssvae.Training.Recipes;

namespace Mssvae.Training.Checkpoints;

/// <summary>Works out what a format 1 checkpoint lacks, by the rules of the release that wrote it.</summary>
internal static class FormatOne
{
    // The start saw this many of the training samples.
    private const int MostCells = 24_000_000;
    private const int FewestStartSamples = 1000;
    private const int MostStartSamples = 8000;

    // The decoder's ten tensors and the observation's two come before the weights of the size factor.
    private const int TensorsBeforeSizeWeights = 12;

    /// <summary>That release chose the modelled genes by their variance alone, before anything else.</summary>
    public static PreparedCohort Prepare(InputCohort input, Notices notices)
    {
        Recipe recipe = input.Choices.Recipe with
        {
            GenesBeforeStart = (settings, _) => settings.TopGenes,
            TakesPanel = false,
        };
        return PrepareStage.Run(
            input with
            {
                Choices = input.Choices with { Recipe = recipe },
            },
            notices,
            corrects: false
        );
    }

    public static ModelShape Shape(CheckpointHeader header, PreparedCohort prepared, byte[] body)
    {
        Cohort training = prepared.Training;
        int startSamples = Math.Clamp(MostCells / training.Genes.Count, FewestStartSamples, MostStartSamples);
        Cohort seen = training.WithSamples(SampleSplit.AtMost(training, startSamples));

        // Only the default recipe keeps a best evaluation, and only its encoder has a size factor.
        bool hasSizeFactor = header.BestElbo is not null && prepared.Settings.Likelihood == Likelihood.Nb;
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
        Tensor logSize = new Normalizer(sizeWeights, ValueTransform.None).Apply(counts).LogSize;
        return LibrarySizes.Prior(LibrarySizes.Logs(counts, logSize));
    }
}
