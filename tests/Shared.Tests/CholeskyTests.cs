using Mssvae.Shared.Scoring;

namespace Mssvae.Shared.Tests;

public class CholeskyTests
{
    // The matrix with r^|i − j| in each cell has a known determinant, and an inverse of three diagonals.
    private const double Correlation = 0.6;
    private const double Remainder = 1 - (Correlation * Correlation);

    [Fact]
    public void OneMatrixAfterAnother_EachHasItsDeterminantInverseAndSolution()
    {
        var cholesky = new Cholesky(70);
        foreach (int size in new[] { 70, 2, 33, 16, 17, 5 })
        {
            int[] places = [.. Enumerable.Range(0, size)];
            var cells = places.SelectMany(row => places.Select(column => (Row: row, Column: column))).ToArray();
            foreach (var (row, column) in cells)
            {
                cholesky[row, column] = Math.Pow(Correlation, Math.Abs(row - column));
            }

            var inverse = new float[size * size];
            cholesky.Factor(size);
            cholesky.WriteInverse(inverse, size, places);
            var solution = cholesky.Solve([.. places.Select(row => Math.Pow(Correlation, Math.Abs(row - 1)))]);

            Assert.Equal((size - 1) * Math.Log(Remainder), cholesky.LogDeterminant, 1e-9);
            Assert.All(cells, cell =>
                Assert.Equal(Inverse(cell.Row, cell.Column, size), inverse[(cell.Row * size) + cell.Column], 1e-6)
            );
            Assert.All(places, row => Assert.Equal(row == 1 ? 1 : 0, solution[row], 1e-9));
        }
    }

    private static double Inverse(int row, int column, int size) =>
        Math.Abs(row - column) switch
        {
            0 when row == 0 || row == size - 1 => 1 / Remainder,
            0 => (1 + (Correlation * Correlation)) / Remainder,
            1 => -Correlation / Remainder,
            _ => 0,
        };
}
