namespace Mssvae.Training.Tests;

public sealed class KernelsOfSearchTests
{
    [Theory]
    [InlineData(6, 128, 64, false)]
    [InlineData(1, 1, 1, false)]
    [InlineData(13, 301, 197, false)]
    [InlineData(13, 301, 197, true)]
    [InlineData(391, 520, 531, false)]
    [InlineData(391, 520, 531, true)]
    public void AProductByPieces_IsLibtorchs(int rows, int inner, int columns, bool isTransposed)
    {
        using var scope = torch.NewDisposeScope();
        var random = new Random(1);
        var left = Draws.Normal(random, inner, rows).t();
        var right = isTransposed ? Draws.Normal(random, columns, inner).t() : Draws.Normal(random, inner, columns);

        var product = WideProduct.ByPieces(left, right);

        Assert.InRange((product - left.mm(right)).abs().max().ToDouble(), 0, 1e-4);
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(8, 8)]
    [InlineData(23, 45)]
    [InlineData(128, 7)]
    [InlineData(1031, 517)]
    public void ATranspose_AndEachColumnsPowers_AreLibtorchs(int rows, int columns)
    {
        using var scope = torch.NewDisposeScope();
        var matrix = Draws.Normal(new Random(1), rows, columns);

        var (squares, fourths) = matrix.ColumnPowers();

        Assert.Equal(matrix.t().contiguous().ToFloats(), matrix.Transposed().ToFloats());
        Assert.True(squares.allclose(matrix.pow(2).SumRows(), rtol: 1e-5));
        Assert.True(fourths.allclose(matrix.pow(4).SumRows(), rtol: 1e-5));
    }

    [Theory]
    [InlineData(3, 3)]
    [InlineData(61, 60)]
    [InlineData(5003, 60)]
    public void TheLargest_AreThoseOfASort(int length, int count)
    {
        var random = new Random(1);
        float[] tied = [.. Enumerable.Range(0, length).Select(_ => (float)random.Next(-300, 300))];
        int[] Sorted(float[] values) =>
            [.. Enumerable.Range(0, length).OrderByDescending(at => Math.Abs(values[at])).Take(count)];

        Assert.Equal(Sorted(tied), Largest.Of(tied, count));
        Assert.Equal(Sorted(new float[length]), Largest.Of(new float[length], count));
    }
}
