using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;

namespace Mssvae.Training.Fitting;

/// <summary>
/// The paper's initial values: W at one, PyTorch's defaults for the networks, and moments for the noise.
/// </summary>
internal static class PaperStart
{
    public static MultiStudyVae Create(Cohort cohort, FitSettings settings, torch.Device device)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        int genes = cohort.Genes.Count;
        int groups = cohort.Groups.Levels.Count;
        if (groups == 1)
        {
            // There is nothing for group factors to stand apart from.
            settings = settings with { GroupFactors = 0 };
        }

        int[] owners =
        [
            .. Enumerable.Repeat(MultiStudyVae.Shared, settings.SharedFactors),
            .. Enumerable.Range(0, groups).SelectMany(group => Enumerable.Repeat(group, settings.GroupFactors)),
        ];

        bool counts = settings.Family.TakesCounts;
        double[] libraries = [.. cohort.Rows.Select(row => row.Sum())];
        GeneMoments moments = GeneMoments.Of(cohort, settings.Family.TakesLogs);
        double lowVariance = moments.Variance.Quantile(0.05);
        IEnumerable<double> noise = counts
            ? moments.Mean.Zip(moments.Variance, InverseDispersion)
            : Enumerable.Repeat(lowVariance, genes);

        Parameters parameters = new(device, settings.Seed);
        int firstWidth = settings.DecoderWidths[0];
        int secondWidth = settings.DecoderWidths[1];
        int headInputs = secondWidth + owners.Length;
        MaskedDecoder decoder = new()
        {
            Loadings = parameters.Learn(torch.ones(genes, owners.Length), ParameterRole.Loadings),
            Support = parameters.Keep(torch.ones(genes, owners.Length)),
            First = parameters.Learn(parameters.Uniform(owners.Length, owners.Length, firstWidth)),
            Second = parameters.Learn(parameters.Uniform(firstWidth, firstWidth, secondWidth)),
            SecondBias = parameters.Learn(parameters.Uniform(firstWidth, secondWidth)),
            Head = parameters.Learn(parameters.Uniform(headInputs, genes, secondWidth)),
            Skip = parameters.Learn(parameters.Uniform(headInputs, genes, owners.Length)),
            Bias = parameters.Learn(counts ? LogMeanShares(cohort, libraries) : parameters.Uniform(headInputs, genes)),
            Offsets = parameters.Keep(torch.zeros(genes, groups + cohort.Batches.Levels.Count)),
            LogNoise = parameters.Learn(Tensors.From(noise).log()),
        };
        Observation observation = new(
            settings.Family,
            Center: parameters.Keep(torch.zeros(genes)),
            Scale: parameters.Keep(torch.ones(genes)),
            Link.Of(settings.Family).LibraryPrior(libraries),
            ElboTerms.NoisePriorScale(lowVariance)
        );
        PaperEncoder encoder = new(parameters, genes, groups, settings, observation.Library);
        return new MultiStudyVae(parameters, owners, encoder, decoder, observation, settings.Slab);
    }

    private static double InverseDispersion(double mean, double variance)
    {
        double beyondPoisson = Math.Max(variance - mean, 1e-3);
        return (mean * mean / beyondPoisson) + 1e-4;
    }

    // From PyTorch's default bias, the factors spend themselves on gene means and W stays dense.
    private static Tensor LogMeanShares(Cohort cohort, double[] libraries)
    {
        GeneMoments shares = GeneMoments.Of(cohort, (sample, value) => value / libraries[sample]);
        return (Tensors.From(shares.Mean) + 1e-12).log();
    }
}
