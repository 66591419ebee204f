namespace Mssvae.Inference.Engine;

/// <summary>Fills unmeasured genes with what the model expects of them, given the measured ones. A zero would be a strong and wrong statement.</summary>
internal sealed class Imputer(StoredModel model, ModelGraphs graphs)
{
    private const int Rounds = 5;
    private const double QuadratureStep = 1;

    // Points t for an integral over log t, from where a count of millions still looks small to where e^-t has vanished.
    private static readonly (double Decay, double Growth)[] Quadrature =
    [
        .. Enumerable
            .Range(-17, 20)
            .Select(step => Math.Exp(step * QuadratureStep))
            .Select(t => (Math.Exp(-t), 1 - Math.Exp(-t))),
    ];

    /// <summary>Writes the values with their gaps filled, and returns the posterior for those.</summary>
    /// <param name="values">NaN at the missing positions.</param>
    public Posterior Encode(ReadOnlySpan<float> values, ValueTally tally, Covariates covariates, Memory<float> filled)
    {
        // The group is withheld, so that the shared factors are the same whether or not it is known.
        covariates = covariates with { Group = -1 };
        float[] expected = new float[values.Length];
        bool counts = model.Manifest.Likelihood == Likelihood.Nb;
        values.CopyTo(filled.Span);
        Posterior posterior = new(new float[graphs.Programs], [], [1]);
        for (int round = 0; round < Rounds; round++)
        {
            graphs.Decode(posterior, covariates, expected);
            double depth =
                counts && round == 0
                    ? tally.Sum / Math.Max(1e-9, expected.Sum() - tally.Missing.Sum(gene => (double)expected[gene]))
                    : 1;
            foreach (int gene in tally.Missing)
            {
                filled.Span[gene] = counts
                    ? TypicalCount(depth * expected[gene], model.Dispersions[gene])
                    : expected[gene];
            }

            posterior = graphs.Encode(filled, covariates);
        }

        return posterior;
    }

    /// <summary>
    /// The count whose log(1 + x) is the expected one. Encoders read logs, and an overdispersed count's mean would read too high.
    /// E log(1 + X) = ∫ e^−t (1 − E e^−tX) dt/t, and E e^−tX = (1 + μ (1 − e^−t)/φ)^−φ for a negative binomial.
    /// </summary>
    public static float TypicalCount(double mean, double inverseDispersion)
    {
        double expectedLog = 0;
        foreach ((double decay, double growth) in Quadrature)
        {
            expectedLog +=
                QuadratureStep * decay * (1 - Math.Pow(1 + (mean * growth / inverseDispersion), -inverseDispersion));
        }

        return (float)(Math.Exp(expectedLog) - 1);
    }
}
