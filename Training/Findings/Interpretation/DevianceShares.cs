using Mssvae.Training.Search;

namespace Mssvae.Training.Findings;

/// <summary>
/// Divides the explained deviance among the programs. What the model gains on a gene in a group goes to the gene's
/// programs, in proportion to the variance that each gives it there. The shares add up to the fit's headline.
/// </summary>
internal sealed class DevianceShares
{
    private readonly Matrix<double> _gains;
    private readonly double[] _baseline;
    private readonly double _scale;

    /// <param name="positions">Of the programs' factors in the regression.</param>
    public DevianceShares(GeneRegression regression, IReadOnlyList<int> positions, FitAssessment assessment)
    {
        CenteredData data = regression.Basis.Data;
        _baseline = assessment.InTraining.Baseline;
        _gains = new Matrix<double>(positions.Count, data.Groups);
        Tensor lines = regression.Basis.Columns.Columns(Gram.LinearColumns(positions));
        Matrix<double> varianceInGroup = lines.square().t().mm(data.GroupIndicators).ToDoubleMatrix();
        for (int group = 0; group < data.Groups; group++)
        {
            double Variance(int program, Effect effect) => effect.Explained * varianceInGroup[program, group];
            double[] ofAllPrograms = new double[data.Genes];
            ForEachEffect((program, effect) => ofAllPrograms[effect.Gene] += Variance(program, effect));
            ForEachEffect(
                (program, effect) =>
                {
                    double part = Variance(program, effect) / (ofAllPrograms[effect.Gene] + 1e-30);
                    _gains[program, group] += part * assessment.InTraining.Gains[group, effect.Gene];
                }
            );
        }

        foreach (ref double gain in _gains.Cells)
        {
            gain = Math.Max(0, gain);
        }

        double total = _gains.Cells.ToArray().Sum() / (_baseline.Sum() + 1e-12);
        _scale = Math.Max(0, assessment.Summary.HeldOutExplained) / (total + 1e-12);

        void ForEachEffect(Action<int, Effect> visit)
        {
            foreach ((int program, int position) in positions.Index())
            {
                foreach (Effect effect in regression.Effects[position])
                {
                    visit(program, effect);
                }
            }
        }
    }

    public double Overall(int program) => Share(_gains.Row(program).ToArray().Sum(), _baseline.Sum());

    public double InGroup(int program, int group) => Share(_gains[program, group], _baseline[group]);

    private double Share(double gain, double baseline) => Math.Round(_scale * gain / (baseline + 1e-12), 5);
}
