using Mssvae.Training.Discovery;

namespace Mssvae.Training.Fitting;

/// <summary>The entries of W that a set of effects turns on, genes by factors.</summary>
internal sealed class LoadingPattern
{
    // The decoder also gets effects too weak for membership: they are real, and improve the reconstruction.
    private const double WeakestShareOfTightness = 0.25;

    public LoadingPattern(ILookup<int, Effect> effects, CenteredData data, int factors, double tightness)
    {
        Effect[] on =
        [
            .. effects.SelectMany(ofFactor =>
                Effect.Members(ofFactor, Math.Min(tightness, WeakestShareOfTightness * FitSettings.DefaultTightness))
            ),
        ];
        Tensor Matrix(Func<Effect, double> value)
        {
            float[] cells = new float[data.Genes * factors];
            Array.ForEach(on, effect => cells[(effect.Gene * factors) + effect.Factor] = (float)value(effect));
            return Tensors.From(cells, data.Genes, factors);
        }

        Support = Matrix(_ => 1);
        Slopes = Matrix(effect => effect.Slope);

        // W starts at twice the correlation, so that a weak gene stays near the origin, where the network is nearly linear.
        Loadings = Matrix(effect => Math.CopySign(2 * Math.Sqrt(effect.Size), effect.Slope));
    }

    public Tensor Support { get; }

    public Tensor Slopes { get; }

    public Tensor Loadings { get; }
}
