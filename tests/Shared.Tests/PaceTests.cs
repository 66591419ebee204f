using Mssvae.Shared.Scoring;

namespace Mssvae.Shared.Tests;

public sealed class PaceTests
{
    // The first unknown's peak lies on a bend, across which full steps go back and forth. The second has far to go.
    [Fact]
    public void AStepThatIsShortOnlyForItsRate_IsNotTheLast()
    {
        var (pace, point) = Run(point => [-Math.CopySign(0.8, point[0]), Math.Min(0.5, 10 - point[1])]);

        Assert.True(pace.HasConverged);
        Assert.Equal([0, 10], point, (a, b) => Math.Abs(a - b) < 3 * Pace.SettledStep);
    }

    [Fact]
    public void StepsThatNeverShrink_AreReportedAsSuch()
    {
        var (pace, _) = Run(_ => [0, 0.5]);

        Assert.False(pace.HasConverged);
    }

    private static (Pace Pace, double[] Point) Run(Func<double[], double[]> step)
    {
        var (pace, point) = (new Pace(2), new[] { 0.3, 0 });
        while (!pace.IsOver)
        {
            point = [.. point.Zip(pace.Move(step(point)), (at, move) => at + move)];
        }

        return (pace, point);
    }
}
