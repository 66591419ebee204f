namespace Mssvae.Inference.Tests;

public class CrewTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void Map_ReadingWorkingAndWriting_UseNoMoreThreadsThanGiven(int threads)
    {
        System.Collections.Concurrent.ConcurrentDictionary<int, bool> used = [];
        int Noted(int item)
        {
            used[Environment.CurrentManagedThreadId] = true;
            Thread.SpinWait(item % 7 * 1000);
            return item;
        }

        var results = Crew<int, int>
            .Map(Enumerable.Range(0, 2000).Select(Noted), Noted, threads)
            .Select(Noted)
            .ToArray();

        Assert.Equal(Enumerable.Range(0, 2000), results);
        Assert.InRange(used.Count, 1, threads);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Map_AFailure_ComesAfterTheItemsBeforeIt(bool inReading)
    {
        static int Failing(int item) => item == 50 ? throw new InputException("Damaged.") : item;
        var items = Enumerable.Range(0, 100);
        List<int> seen = [];

        var results = inReading
            ? Crew<int, int>.Map(items.Select(Failing), item => item, 3)
            : Crew<int, int>.Map(items, Failing, 3);

        Assert.Throws<InputException>(() => seen.AddRange(results));
        Assert.Equal(Enumerable.Range(0, 50), seen);
    }
}
