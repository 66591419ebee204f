namespace Mssvae.Training.Tests;

public sealed class KernelsOfSearchTests
{
    [Theory]
    [InlineData(6, 128, 64, false)]
    [InlineData(1, 1, 1, false)]
    [InlineData(13, 301, 197, false)]
    [InlineData(13, 301, 197, true)]
    public void AProductByTiles_IsLibtorchs(int rows, int inner, int columns, bool isTransposed)
    {
        using var scope = torch.NewDisposeScope();
        var random = new Random(1);
        var left = Draws.Normal(random, inner, rows).t();
        var right = isTransposed ? Draws.Normal(random, columns, inner).t() : Draws.Normal(random, inner, columns);
        var sums = Draws.Normal(random, rows, columns);
        var expected = sums + left.mm(right);

        WideProduct.AddByTiles(sums, left, right);

        Assert.InRange((sums - expected).abs().max().ToDouble(), 0, 1e-4);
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
