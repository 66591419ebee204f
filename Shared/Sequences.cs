namespace Mssvae.Shared;

public static class Sequences
{
    /// <summary>The positions of the items that pass the test.</summary>
    public static int[] IndicesWhere<T>(this IEnumerable<T> items, Func<T, bool> test)
    {
        List<int> passing = [];
        int position = 0;
        foreach (T item in items)
        {
            if (test(item))
            {
                passing.Add(position);
            }

            position++;
        }

        return [.. passing];
    }

    public static T[] Pick<T>(this IReadOnlyList<T> items, IEnumerable<int> positions) =>
        [.. positions.Select(position => items[position])];

    /// <summary>At most so many of the items, at even steps.</summary>
    public static T[] Spread<T>(this IReadOnlyList<T> items, int most)
    {
        int count = Math.Min(most, items.Count);
        return items.Pick(Enumerable.Range(0, count).Select(step => (int)((long)step * items.Count / count)));
    }

    /// <summary>The position of each name's first occurrence.</summary>
    public static Dictionary<string, int> Positions(this IEnumerable<string> names, StringComparer? comparer = null)
    {
        Dictionary<string, int> positions = new(comparer ?? StringComparer.Ordinal);
        foreach ((int position, string name) in names.Index())
        {
            positions.TryAdd(name, position);
        }

        return positions;
    }

    public static string[] Repeated(this IEnumerable<string> names) =>
        [.. names.CountBy(name => name).Where(entry => entry.Value > 1).Select(entry => entry.Key)];

    /// <summary>The quantile with linear interpolation, as NumPy and R compute it by default.</summary>
    public static double Quantile(this IEnumerable<double> values, double probability)
    {
        double[] sorted = [.. values];
        Array.Sort(sorted);
        return sorted.QuantileOfSorted(probability);
    }

    internal static double QuantileOfSorted(this double[] sorted, double probability)
    {
        double position = probability * (sorted.Length - 1);
        int below = (int)position;
        int above = Math.Min(below + 1, sorted.Length - 1);
        return double.Lerp(sorted[below], sorted[above], position - below);
    }

    public static double Median(this IEnumerable<double> values) => values.Quantile(0.5);

    /// <summary>The broken line through some points, which is level beyond them.</summary>
    /// <param name="places">In rising order.</param>
    internal static double Interpolate(double place, IReadOnlyList<double> places, IReadOnlyList<double> values)
    {
        int above = places.TakeWhile(each => each <= place).Count();
        if (above == 0 || above == places.Count)
        {
            return values[Math.Max(0, above - 1)];
        }

        return double.Lerp(
            values[above - 1],
            values[above],
            (place - places[above - 1]) / (places[above] - places[above - 1])
        );
    }
}
