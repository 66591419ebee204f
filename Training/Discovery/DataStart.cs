using Mssvae.Training.Model;
using Mssvae.Training.Preparation;
using Mssvae.Training.Regression;

namespace Mssvae.Training.Discovery;

/// <summary>
/// Builds the VAE that equals the linear model of the programs found, with its nonlinear parts at zero.
/// </summary>
internal static class DataStart
{
    public static MultiStudyVae AfterSearch(
        PreparedCohort prepared,
        CenteredData data,
        torch.Device device,
        Tensor? known
    )
    {
        using DisposeScope scope = torch.NewDisposeScope();
        FitSettings settings = prepared.Settings;
        FoundPrograms found = new ProgramSearch(data, settings).Run(known);
        int[] owners = [.. found.Regression.Basis.Candidates.Select(candidate => candidate.Owner)];

        Batch all = Batch.Of(data.Cohort, [.. Enumerable.Range(0, data.Samples)], torch.CPU);
        EncoderStart encoder = new(found, all, owners);
        LoadingPattern pattern = new(found.Regression.Effects, data, owners.Length, settings.Tightness);
        Tensor logLibrary = LibrarySizes.Logs(all.Values, data.LogSize);
        LibraryPrior library = settings.Likelihood == Likelihood.Nb ? LibrarySizes.Prior(logLibrary) : default;

        ModelShape shape = new(owners, library, ScoringModel.CanLearnProjection(data.Cohort));
        MultiStudyVae model = ScoringModel.Blank(prepared, shape, device);
        Tensor slopes = pattern.Slopes * data.Unit.unsqueeze(1) * (encoder.Deviation / DeviationsWithinGroups(found));
        new DecoderStart(model, all).Fill(encoder.Factors, logLibrary, slopes, pattern);
        encoder.Fill(model, pattern, logLibrary);
        return model;
    }

    // The regression's slopes are per deviation of the weighted scores within groups.
    private static Tensor DeviationsWithinGroups(FoundPrograms found)
    {
        FactorBasis basis = found.Regression.Basis;
        double Deviation(Candidate candidate) =>
            basis.Data.Rows(candidate.Scores, candidate.Owner).square().mean().sqrt().ToDouble();
        return Tensors.From(basis.Candidates.Select(Deviation));
    }
}
