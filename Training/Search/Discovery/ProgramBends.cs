using System.Runtime.CompilerServices;

namespace Mssvae.Training.Search;

/// <summary>
/// The bends of the programs accepted so far. Genes that follow z² are no program beside z. The bends of all programs
/// would cost too many degrees of freedom, so each gene loses those of the program that bends it most, if that is worth
/// their cost.
/// </summary>
internal sealed class ProgramBends(int samples)
{
    private const int Bends = SplineBasis.Size - 1;

    // Of every program, by samples.
    private Tensor _bends = Bases.None(samples).t();

    public void Add(SplineBasis spline) =>
        _bends = torch.cat([_bends, (spline.IsClustered ? torch.zeros_like(spline.Bends) : spline.Bends).t()]);

    /// <summary>What each gene is to lose; null if none is to lose anything.</summary>
    /// <param name="genes">Samples by genes, as the result is.</param>
    public Tensor? BestCurves(Tensor genes)
    {
        if (_bends.size(0) == 0)
        {
            return null;
        }

        Matrix<float> coefficients = genes.t().mm(_bends.t()).ToMatrix();
        float[] squares = genes.ColumnSquares().ToFloats();

        // By the Bayesian information criterion.
        double least = Bends * Math.Log(samples) / samples;
        int[] parents =
        [
            .. squares.Select((ofGene, gene) => MostBending(coefficients.Row(gene), least * (ofGene + Tiny))),
        ];
        int[] inUse =
        [
            .. parents
                .Where(parent => parent >= 0)
                .Distinct()
                .Order()
                .SelectMany(parent => Enumerable.Range(parent * Bends, Bends)),
        ];
        if (inUse.Length == 0)
        {
            return null;
        }

        Matrix<float> chosen = new(inUse.Length, parents.Length);
        foreach (int gene in parents.IndicesWhere(parent => parent >= 0))
        {
            int first = inUse.IndexOf(parents[gene] * Bends);
            for (int row = first; row < first + Bends; row++)
            {
                chosen[row, gene] = coefficients[gene, inUse[row]];
            }
        }

        return _bends.Rows(inUse).t().mm(chosen.ToTensor());
    }

    // The program whose bends explain most of a gene; −1 if none explains more than the least.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int MostBending(ReadOnlySpan<float> coefficients, double least)
    {
        (int Program, double Explained) most = (-1, least);
        for (int program = 0; program < coefficients.Length / Bends; program++)
        {
            float explained = 0;
            foreach (float coefficient in coefficients.Slice(program * Bends, Bends))
            {
                explained += coefficient * coefficient;
            }

            most = explained > most.Explained ? (program, explained) : most;
        }

        return most.Program;
    }
}
