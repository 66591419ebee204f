using System.Numerics.Tensors;

namespace Mssvae.Training.Search;

/// <summary>A core's genes in some samples, each at unit length. It lasts as long as the caller's dispose scope.</summary>
internal sealed class UnitGenes
{
    // Genes by samples.
    private readonly RowMajor<float> _values;
    private readonly RowMajor<float>? _measured;
    private readonly Shape[] _shapes;

    /// <param name="values">Samples by genes.</param>
    /// <param name="measured">Likewise; null if all were.</param>
    public UnitGenes(Tensor values, Tensor? measured)
    {
        _values = RowMajor.Of<float>(values.contiguous().Transposed());
        _measured = measured is null ? null : RowMajor.Of<float>(measured.contiguous().Transposed());
        Lengths = new float[values.size(1)];
        _shapes = new Shape[Lengths.Length];
        for (int gene = 0; gene < Lengths.Length; gene++)
        {
            Span<float> row = _values.RowSpan(gene);
            Lengths[gene] = MathF.Sqrt(TensorPrimitives.SumOfSquares<float>(row) + 1e-12f);
            TensorPrimitives.Multiply(row, 1 / Lengths[gene], row);
            _shapes[gene] = Shape.Of(row, Count(gene));
        }
    }

    /// <summary>Each gene's root sum of squares, as it was given.</summary>
    public float[] Lengths { get; }

    /// <summary>Weights for the values as they were given, turned into those for these.</summary>
    public float[] UnitWeights(float[] weights) => [.. weights.Zip(Lengths, (weight, length) => weight * length)];

    /// <summary>Each gene against the score of the others.</summary>
    public Agreement[] Agreements(float[] unitWeights)
    {
        float[] plain = new float[_values.Width];
        foreach (int gene in unitWeights.IndicesWhere(weight => weight != 0))
        {
            TensorPrimitives.MultiplyAdd(_values.RowSpan(gene), unitWeights[gene], plain, plain);
        }

        float[] robust = new float[plain.Length];
        RobustScore.PullIn(plain, robust);
        TensorPrimitives.Subtract(robust, TensorPrimitives.Sum(robust) / robust.Length, robust);
        RobustScore score = new(plain, robust);

        Span<float> squares = plain;
        TensorPrimitives.Multiply(robust, robust, squares);
        Agreement[] agreements = new Agreement[unitWeights.Length];
        for (int gene = 0; gene < agreements.Length; gene++)
        {
            double? seen = _measured is RowMajor<float> measured
                ? TensorPrimitives.Dot(squares, measured.RowSpan(gene))
                : null;
            double product = TensorPrimitives.Dot(robust, _values.RowSpan(gene));
            agreements[gene] = Agreement.Of(
                score.Correlation(product, unitWeights[gene], seen),
                _shapes[gene],
                score.Shape
            );
        }

        return agreements;
    }

    /// <summary>Those of <see cref="Agreements"/>, with NaN where too few samples measured a gene.</summary>
    public IEnumerable<double> Correlations(float[] unitWeights) =>
        Agreements(unitWeights)
            .Select(
                (gene, at) => _measured is null ? gene.Correlation : Evidence.WhereTold(gene.Correlation, Count(at))
            );

    private double Count(int gene) =>
        _measured is RowMajor<float> measured ? TensorPrimitives.Sum(measured.RowSpan(gene)) : _values.Width;
}
