namespace Mssvae.Training.Cohorts;

/// <summary>A categorical column, such as the group.</summary>
/// <param name="Codes">Per sample, a position in <paramref name="Levels"/>, or -1 for none.</param>
internal sealed record Labels(IReadOnlyList<string> Levels, IReadOnlyList<int> Codes)
{
    public static Labels From(IReadOnlyList<string?> values)
    {
        string[] levels = [.. values.OfType<string>().Distinct().Order(StringComparer.Ordinal)];
        Dictionary<string, int> positions = levels.Positions();
        return new Labels(levels, [.. values.Select(value => value is null ? -1 : positions[value])]);
    }

    public static Labels None(int samples) => From(new string?[samples]);

    public string? this[int sample] => Codes[sample] < 0 ? null : Levels[Codes[sample]];

    /// <summary>Some of the samples. Every level keeps its code, even if no sample is left in it.</summary>
    public Labels Pick(IEnumerable<int> samples) => this with { Codes = Codes.Pick(samples) };

    public Labels Unknown() => this with { Codes = [.. Codes.Select(_ => -1)] };

    public Labels WithoutEmptyLevels() => From([.. Enumerable.Range(0, Codes.Count).Select(sample => this[sample])]);

    /// <summary>The samples of each level.</summary>
    public int[][] Members() => [.. Enumerable.Range(0, Levels.Count).Select(SamplesOf)];

    /// <summary>The number of samples of each level.</summary>
    public int[] Sizes() => [.. Members().Select(members => members.Length)];

    public Tensor OneHot() => Tensors.OneHot(Codes, Levels.Count);

    private int[] SamplesOf(int level) => Codes.IndicesWhere(code => code == level);
}
