using Mssvae.Shared.Scoring;

namespace Mssvae.Inference.Tests;

public class ValueTallyTests
{
    // More than two of the widest vectors, and a multiple of none.
    private const int Genes = 37;

    [Theory]
    [InlineData(float.NaN)]
    [InlineData(-1f)]
    [InlineData(float.PositiveInfinity)]
    public void Of_AGapAtAnyPosition_TalliesEveryOtherValue(float gap)
    {
        for (var position = 0; position < Genes; position++)
        {
            // Zeros, halves and whole numbers, whose sum is exact in any order. The highest comes first.
            float[] values = [100, .. Enumerable.Range(1, Genes - 1).Select(gene => gene % 5 * 0.5f)];
            values[position] = gap;
            float[] others = [.. values[..position], .. values[(position + 1)..]];

            var tally = ValueTally.Of(values, allowsNegatives: false);

            Assert.Equal(float.IsNaN(gap) ? 1 : 0, tally.Missing);
            Assert.Equal(float.IsNaN(gap) ? -1 : position, tally.FirstInvalid);
            Assert.Equal(others.Count(value => value != 0), tally.NonZero);
            Assert.Equal(others.Count(value => !float.IsInteger(value)), tally.Fractional);
            Assert.Equal(others.Sum(), tally.Sum);
            Assert.Equal(others.Max(), tally.Highest);
        }
    }
}
