using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;

namespace Mssvae.Training.Search;

/// <summary>The entries of W that a set of effects turns on, genes by factors.</summary>
internal sealed class LoadingPattern
{
    // The decoder also gets effects too weak for membership: they are real, and improve the reconstruction.
    private const double WeakestShareOfTightness = 0.25;

    public LoadingPattern(ILookup<int, Effect> effects, CenteredData data, int[] owners, double tightness)
    {
        int factors = owners.Length;
        double loosest = Math.Min(tightness, WeakestShareOfTightness * FitSettings.DefaultTightness);
        Matrix<float> support = new(data.Genes, factors);
        Matrix<float> slopes = new(data.Genes, factors);
        Matrix<float> loadings = new(data.Genes, factors);

        // A small group's effects are often only likely in its training samples, and sure in all of them.
        IEnumerable<Effect> InW(IGrouping<int, Effect> ofFactor) =>
            owners[ofFactor.Key] == MultiStudyVae.Shared ? Effect.Members(ofFactor, loosest) : ofFactor;
        foreach (Effect effect in effects.SelectMany(InW))
        {
            support[effect.Gene, effect.Factor] = 1;
            slopes[effect.Gene, effect.Factor] = (float)effect.Slope;

            // Twice the correlation, so that a weak gene stays near the origin, where the network is nearly linear.
            loadings[effect.Gene, effect.Factor] = (float)Math.CopySign(2 * Math.Sqrt(effect.Size), effect.Slope);
        }

        Support = support.ToTensor();
        Slopes = slopes.ToTensor();
        Loadings = loadings.ToTensor();
    }

    public Tensor Support { get; }

    public Tensor Slopes { get; }

    public Tensor Loadings { get; }
}
