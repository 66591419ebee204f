using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;
using Mssvae.Training.Search;

namespace Mssvae.Training.Fitting;

/// <summary>Builds the VAE that equals the linear model of some programs, with its nonlinear parts at zero.</summary>
internal static class DataStart
{
    // Levels, offsets and noise are started from several dense copies of no more values than this.
    private const int MostDenseCells = 1 << 24;
    private const int FewestDenseSamples = 3000;

    /// <param name="weights">Genes by programs, for values on the normaliser's scale.</param>
    public static MultiStudyVae Create(PreparedCohort prepared, int[] owners, Tensor weights, torch.Device device)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        FitSettings settings = prepared.Settings;
        CenteredData data = new(prepared.Training, settings, torch.CPU);
        (weights, Tensor scores) = Refitted(data, owners, weights * data.Unit.unsqueeze(1));
        GeneRegression regression = Regress(data, owners, scores);

        int[] some = Enumerable
            .Range(0, data.Samples)
            .ToArray()
            .Spread(Math.Max(FewestDenseSamples, MostDenseCells / data.Genes));
        Batch all = Batch.Of(data.Cohort, some, torch.CPU);
        Tensor logSize = data.LogSize.Rows(some);
        EncoderStart encoder = new(regression, weights, all, owners);
        LoadingPattern pattern = new(regression.Effects, data, owners, settings.Tightness);
        Tensor logLibrary = LibrarySizes.Logs(data.Normalizer.Filled(all.Values).ZeroInGaps(), logSize);
        LibraryPrior library = Link.Of(settings.Family).LibraryPrior(logLibrary.exp().ToDoubles());

        ModelShape shape = new(owners, library, ScoringModel.CanLearnProjection(data.Cohort));
        MultiStudyVae model = ScoringModel.Blank(prepared, shape, device);
        Tensor slopes =
            pattern.Slopes * data.Unit.unsqueeze(1) * (encoder.Deviation / DeviationsWithinGroups(regression.Basis));
        new DecoderStart(model, all).Fill(encoder.Factors, logLibrary, slopes, data.CovariateSlopes, pattern);
        encoder.Fill(model, pattern, logUsualTotal: (logLibrary - logSize).mean().ToDouble());
        return model;
    }

    private static GeneRegression Regress(CenteredData data, int[] owners, Tensor scores) =>
        new(new FactorBasis(data, Factor.From(scores, owners)));

    // To the modelled genes and the training samples. A program that has too few members there keeps its weights.
    private static (Tensor Weights, Tensor Scores) Refitted(CenteredData data, int[] owners, Tensor weights)
    {
        GeneRegression regression = Regress(data, owners, data.Values.Scores(weights));
        LinearScoring scoring = new(regression);
        int[] scored = [.. Enumerable.Range(0, owners.Length).Where(factor => scoring.GenesOf(factor).Count > 0)];
        Tensor refitted = weights.index_copy(1, Tensors.Indices(scored), scoring.Weights(scored));
        refitted *= Tensors.From(owners.Select((_, factor) => Effect.Side(regression.Effects[factor])));
        return (refitted, scoring.Scores(refitted));
    }

    // The regression's slopes are per deviation of the weighted scores within groups.
    private static Tensor DeviationsWithinGroups(FactorBasis basis)
    {
        double Deviation(Factor factor) =>
            basis.Data.Rows(factor.Scores, factor.Owner).square().mean().sqrt().ToDouble();
        return Tensors.From(basis.Factors.Select(factor => Deviation(factor) + 1e-9));
    }
}
