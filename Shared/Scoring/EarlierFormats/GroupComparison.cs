using System.Buffers;
using Mssvae.Shared.Models;

namespace Mssvae.Shared.Scoring;

/// <summary>How well each group's programs would explain a sample whose group is unknown.</summary>
internal sealed class GroupComparison(ModelGraphs graphs, Deviance deviance, int coreGenes)
{
    /// <summary>Per group: the ELBO.</summary>
    public double[] Evidence(ReadOnlySpan<float> values, SamplePosterior posterior, Conditions conditions)
    {
        // The expectation takes one fixed pair of opposite draws, so that the result is the same at every call.
        SamplePosterior[] draws = [Draw(posterior, side: 1), Draw(posterior, side: -1)];
        float[] expected = ArrayPool<float>.Shared.Rent(draws.Length * graphs.Genes);
        double[] elbos = new double[graphs.Model.Groups.Count];
        for (int group = 0; group < elbos.Length; group++)
        {
            Conditions supposed = conditions with { Group = group };
            graphs.Decode(draws, [supposed, supposed], expected);
            double atDraw = LogLikelihood(values, expected);
            double atOppositeDraw = LogLikelihood(values, expected.AsSpan(graphs.Genes));
            elbos[group] = ((atDraw + atOppositeDraw) / 2) - Divergence(posterior, group);
        }

        ArrayPool<float>.Shared.Return(expected);
        return elbos;
    }

    /// <summary>Moves each mean by one deviation, up and down by turns.</summary>
    private static SamplePosterior Draw(SamplePosterior posterior, int side)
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
    private double LogLikelihood(ReadOnlySpan<float> values, ReadOnlySpan<float> expected) =>
        -0.5 * deviance.Total(values, expected[..coreGenes]);

    /// <summary>The KL divergence from a standard normal, (μ² + σ² − 1)/2 − log σ, over the group's programs.</summary>
    private double Divergence(SamplePosterior posterior, int group)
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
