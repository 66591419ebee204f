namespace Mssvae.Training.Findings;

/// <summary>The deviance of some samples from the model, and from the means of their groups and batches.</summary>
internal sealed class DevianceSums(int groups, int genes)
{
    private double _model;

    /// <summary>Per group: the deviance from the means.</summary>
    public double[] Baseline { get; } = new double[groups];

    /// <summary>Groups by genes: how much of that the model removes.</summary>
    public Matrix<double> Gains { get; } = new(groups, genes);

    /// <summary>The share of the deviance from the means that the model removes.</summary>
    public double Explained => 1 - (_model / (Baseline.Sum() + 1e-12));

    public void Add(int group, ReadOnlySpan<float> fromModel, ReadOnlySpan<float> fromBaseline)
    {
        for (int gene = 0; gene < genes; gene++)
        {
            if (float.IsNaN(fromModel[gene]))
            {
                continue;
            }

            _model += fromModel[gene];
            Baseline[group] += fromBaseline[gene];
            Gains[group, gene] += fromBaseline[gene] - fromModel[gene];
        }
    }
}
