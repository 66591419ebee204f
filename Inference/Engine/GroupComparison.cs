namespace Mssvae.Inference.Engine;

/// <summary>How well each group's programs would explain a sample whose group is unknown.</summary>
internal sealed class GroupComparison(ModelGraphs graphs, Deviance deviance, int groups)
{
    /// <summary>Per group: the ELBO less the highest.</summary>
    /// <param name="scratch">Room for a value per gene, which is overwritten.</param>
    public float[] Evidence(
        ReadOnlySpan<float> values,
        Posterior posterior,
        Covariates covariates,
        Memory<float> scratch
    )
    {
        // The expectation takes one fixed pair of opposite draws, so that the result is the same at every call.
        Posterior draw = Draw(posterior, side: 1);
        Posterior oppositeDraw = Draw(posterior, side: -1);
        double[] elbos = new double[groups];
        for (int group = 0; group < groups; group++)
        {
            Covariates supposed = covariates with { Group = group };
            double atDraw = LogLikelihood(values, draw, supposed, scratch);
            double atOppositeDraw = LogLikelihood(values, oppositeDraw, supposed, scratch);
            elbos[group] = ((atDraw + atOppositeDraw) / 2) - Divergence(posterior, group);
        }

        return [.. elbos.Select(elbo => (float)(elbo - elbos.Max()))];
    }

    /// <summary>Moves each mean by one deviation, up and down by turns.</summary>
    private static Posterior Draw(Posterior posterior, int side)
    {
        float[] drawn = new float[posterior.Means.Length];
        for (int program = 0; program < drawn.Length; program++)
        {
            int direction = program % 2 == 0 ? side : -side;
            drawn[program] = posterior.Means[program] + (direction * posterior.Deviations[program]);
        }

        return posterior with
        {
            Means = drawn,
        };
    }

    /// <summary>Up to a constant that is the same for every group.</summary>
    private double LogLikelihood(
        ReadOnlySpan<float> values,
        Posterior draw,
        Covariates covariates,
        Memory<float> expected
    )
    {
        graphs.Decode(draw, covariates, expected);
        return -0.5 * deviance.Total(values, expected.Span);
    }

    /// <summary>The KL divergence from a standard normal, (μ² + σ² − 1)/2 − log σ, over the group's programs.</summary>
    private double Divergence(Posterior posterior, int group)
    {
        double total = 0;
        for (int program = 0; program < posterior.Means.Length; program++)
        {
            if (graphs.Reaches(program, group))
            {
                float mean = posterior.Means[program];
                float deviation = posterior.Deviations[program];
                total += (0.5 * ((mean * mean) + (deviation * deviation) - 1)) - Math.Log(deviation);
            }
        }

        return total;
    }
}
