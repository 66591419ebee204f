using Mssvae.Training.Model;
using Mssvae.Training.Preprocessing;

namespace Mssvae.Training.Fitting;

/// <summary>The paper's initial values: W at one, PyTorch's defaults for the networks, and moment estimates for the noise.</summary>
internal static class PaperStart
{
    public static MultiStudyVae Create(Cohort cohort, FitSettings settings, torch.Device device)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        int genes = cohort.Genes.Count,
            groups = cohort.Groups.Levels.Count;

        // With one group there is nothing for group factors to stand apart from.
        settings = groups > 1 ? settings : settings with { GroupFactors = 0 };
        int[] owners =
        [
            .. Enumerable.Repeat(MultiStudyVae.Shared, settings.SharedFactors),
            .. Enumerable.Range(0, groups).SelectMany(group => Enumerable.Repeat(group, settings.GroupFactors)),
        ];

        bool counts = settings.Likelihood == Likelihood.Nb;
        double[] libraries = [.. cohort.Rows.Select(row => row.Sum())];
        GeneMoments moments = GeneMoments.Of(cohort, settings.Transform);
        double lowVariance = moments.Variance.Quantile(0.05);
        IEnumerable<double> noise = moments.Mean.Zip(moments.Variance, (mean, variance) =>
            counts ? (mean * mean / Math.Max(variance - mean, 1e-3)) + 1e-4 : lowVariance
        );

        Parameters parameters = new(device, settings.Seed);
        (int first, int second) = (settings.DecoderWidths[0], settings.DecoderWidths[1]);
        int headInputs = second + owners.Length;
        Tensor offsets = torch.zeros(genes, groups + cohort.Batches.Levels.Count);
        MaskedDecoder decoder = new()
        {
            Loadings = parameters.Learn(torch.ones(genes, owners.Length), ParameterRole.Loadings),
            Support = parameters.Keep(torch.ones(genes, owners.Length)),
            First = parameters.Learn(parameters.Uniform(owners.Length, owners.Length, first)),
            Second = parameters.Learn(parameters.Uniform(first, first, second)),
            SecondBias = parameters.Learn(parameters.Uniform(first, second)),
            Head = parameters.Learn(parameters.Uniform(headInputs, genes, second)),
            Skip = parameters.Learn(parameters.Uniform(headInputs, genes, owners.Length)),
            Bias = parameters.Learn(counts ? LogMeanShares(cohort, libraries) : parameters.Uniform(headInputs, genes)),
            Offsets = parameters.Keep(offsets),
            LogNoise = parameters.Learn(Tensors.From(noise).log()),
        };
        Observation observation = new(
            settings.Likelihood,
            settings.Transform,
            parameters.Keep(torch.zeros(genes)),
            parameters.Keep(torch.ones(genes)),
            counts ? LibraryPrior.Of(libraries) : default,
            ElboTerms.NoisePriorScale(lowVariance)
        );
        return new MultiStudyVae(
            parameters,
            owners,
            new PaperEncoder(parameters, genes, groups, settings),
            decoder,
            observation,
            settings.Slab
        );
    }

    // From PyTorch's default bias, the factors spend themselves on gene means and W stays dense.
    private static Tensor LogMeanShares(Cohort cohort, double[] libraries) =>
        (Tensors.From(GeneMoments.Of(cohort, (sample, value) => value / libraries[sample]).Mean) + 1e-12).log();
}
