using static Onnx.TensorProto.Types;

namespace Mssvae.Training.Model;

/// <summary>
/// The inverses of a stack of positive definite matrices, as ONNX has no solver. Each is computed apart, so a singular one
/// spoils no other.
/// </summary>
internal static class InverseGraph
{
    /// <summary>Of first + second. In doubles, as the prior holds the shares' sum far more tightly than anything else.</summary>
    public static GraphValue OfSum(GraphValue first, GraphValue second, int size) =>
        Of(first.As(DataType.Double) + second.As(DataType.Double), size).As(DataType.Float);

    // For the blocks [A B; B′ D], with X = A⁻¹ B and S = D − B′ X, the inverse is [A⁻¹ + X S⁻¹ X′, −X S⁻¹; its transpose, S⁻¹].
    private static GraphValue Of(GraphValue matrix, int size)
    {
        if (size == 1)
        {
            return matrix.Reciprocal();
        }

        (int upper, int lower) = (size / 2, size - (size / 2));
        (GraphValue top, GraphValue bottom) = (matrix.Slice(1, 0, upper), matrix.Slice(1, upper, lower));
        GraphValue ofFirst = Of(top.Slice(2, 0, upper), upper);
        GraphValue solved = ofFirst.Times(top.Slice(2, upper, lower));
        GraphValue below = bottom.Slice(2, 0, upper);
        GraphValue ofLast = Of(bottom.Slice(2, upper, lower) - below.Times(solved), lower);

        // X′ is multiplied out: ONNX Runtime 1.24 fuses a transpose into the product after it, and then has no kernel for doubles.
        GraphValue acrossBelow = -ofLast.Times(below.Times(ofFirst));
        GraphValue across = acrossBelow.Transposed();
        return GraphValue.Join([
            GraphValue.Join([ofFirst - solved.Times(acrossBelow), across], axis: 2),
            GraphValue.Join([acrossBelow, ofLast], axis: 2),
        ]);
    }
}
