using Mssvae.Shared.Scoring;

namespace Mssvae.Training.Model;

/// <summary>
/// Gives each value that was not measured what a sample's measured values predict for it, so that linear scores need
/// no other weights. With slopes S and noise ψ over the measured genes, z = (S′ψ⁻¹S + I)⁻¹ S′ψ⁻¹ x, and a gap gets S z.
/// A filled value is never judged, and is no evidence.
/// </summary>
internal sealed class GapFiller
{
    private readonly int _factors;
    private readonly float[] _noise;
    private readonly (int Factor, float Slope)[][] _slopes;

    /// <param name="slopes">Genes by factors.</param>
    public GapFiller(Tensor slopes, Tensor noise)
    {
        _factors = (int)slopes.shape[1];
        _noise = noise.ToFloats();
        _slopes = [.. slopes.ToRows().Select(row => row.Index().Where(entry => entry.Item != 0).ToArray())];
    }

    /// <param name="centered">Samples by genes, with NaN for the gaps.</param>
    public Tensor Filled(Tensor centered)
    {
        Matrix<float> values = centered.ToMatrix();
        Parallel.For(0, values.Rows, Threads.Options, row => Fill(values.Row(row)));
        return values.ToTensor().to(centered.device);
    }

    private void Fill(Span<float> values)
    {
        double[] scores = Scores(values);
        for (int gene = 0; gene < values.Length; gene++)
        {
            if (float.IsNaN(values[gene]))
            {
                values[gene] = 0;
                foreach ((int factor, float slope) in _slopes[gene])
                {
                    values[gene] += (float)(slope * scores[factor]);
                }
            }
        }
    }

    private double[] Scores(ReadOnlySpan<float> values)
    {
        Cholesky precision = new(_factors);
        double[] products = new double[_factors];
        for (int gene = 0; gene < values.Length; gene++)
        {
            foreach ((int factor, float slope) in float.IsNaN(values[gene]) ? [] : _slopes[gene])
            {
                double weight = slope / _noise[gene];
                products[factor] += weight * values[gene];
                foreach ((int other, float otherSlope) in _slopes[gene])
                {
                    precision[factor, other] += weight * otherSlope;
                }
            }
        }

        for (int factor = 0; factor < _factors; factor++)
        {
            precision[factor, factor]++;
        }

        precision.Factor(_factors);
        return precision.Solve(products);
    }
}
