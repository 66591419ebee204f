namespace Mssvae.Inference.Engine;

/// <summary>
/// Fills unmeasured genes with what the model expects of them, given the measured ones. A zero would be a strong and
/// wrong statement.
/// </summary>
internal sealed class Imputer(StoredModel model, ModelGraphs graphs)
{
    private const int Rounds = 5;
    private const double QuadratureStep = 1;

    // Points t for an integral over log t, from where a count of millions still looks small to where e^-t has vanished.
    private static readonly (double Decay, double Growth)[] Quadrature =
    [
        .. Enumerable.Range(-17, 20).Select(QuadraturePoint),
    ];

    /// <summary>Writes the values with their gaps filled, and returns the posterior for those.</summary>
    /// <param name="values">NaN at the missing positions.</param>
    public Posterior Encode(ReadOnlySpan<float> values, ValueTally tally, Covariates covariates, Memory<float> filled)
    {
        // The group is withheld, so that the shared factors are the same whether or not it is known.
        Covariates withoutGroup = covariates with { Group = Covariates.Unknown };
        bool counts = model.Manifest.Likelihood == Likelihood.Nb;
        float[] expected = new float[values.Length];
        values.CopyTo(filled.Span);
        Posterior posterior = Posterior.Average(graphs.Programs, library: 1);
        for (int round = 0; round < Rounds; round++)
        {
            graphs.Decode(posterior, withoutGroup, expected);
            if (counts)
            {
                // After the first round the posterior carries the sample's own library size.
                double depth = round == 0 ? Depth(tally, expected) : 1;
                FillWithTypicalCounts(filled.Span, tally.Missing, expected, depth);
            }
            else
            {
                FillWithExpected(filled.Span, tally.Missing, expected);
            }

            posterior = graphs.Encode(filled, withoutGroup);
        }

        return posterior;
    }

    /// <summary>
    /// The count whose log(1 + x) is the expected one. Encoders read logs, and an overdispersed count's mean would read
    /// too high. E log(1 + X) = ∫ e^−t (1 − E e^−tX) dt/t, and E e^−tX = (1 + μ (1 − e^−t)/φ)^−φ for a negative
    /// binomial.
    /// </summary>
    public static float TypicalCount(double mean, double inverseDispersion)
    {
        double expectedLog = 0;
        foreach ((double decay, double growth) in Quadrature)
        {
            double laplaceTransform = Math.Pow(1 + (mean * growth / inverseDispersion), -inverseDispersion);
            expectedLog += QuadratureStep * decay * (1 - laplaceTransform);
        }

        return (float)(Math.Exp(expectedLog) - 1);
    }

    private static (double Decay, double Growth) QuadraturePoint(int step)
    {
        double t = Math.Exp(step * QuadratureStep);
        double decay = Math.Exp(-t);
        return (decay, 1 - decay);
    }

    /// <summary>The measured genes' total, as a multiple of what is expected of them.</summary>
    private static double Depth(ValueTally tally, float[] expected)
    {
        double expectedOfMissing = tally.Missing.Sum(gene => (double)expected[gene]);
        double expectedOfMeasured = expected.Sum() - expectedOfMissing;
        return tally.Sum / Math.Max(1e-9, expectedOfMeasured);
    }

    private static void FillWithExpected(Span<float> filled, int[] missing, float[] expected)
    {
        foreach (int gene in missing)
        {
            filled[gene] = expected[gene];
        }
    }

    private void FillWithTypicalCounts(Span<float> filled, int[] missing, float[] expected, double depth)
    {
        foreach (int gene in missing)
        {
            filled[gene] = TypicalCount(depth * expected[gene], model.Dispersions[gene]);
        }
    }
}
