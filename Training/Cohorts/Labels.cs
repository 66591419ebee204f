using Mssvae.Shared.Samples;

namespace Mssvae.Training.Cohorts;

/// <summary>A categorical column, such as the group.</summary>
/// <param name="Codes">Per sample, a position in <paramref name="Levels"/>, or -1 for none.</param>
internal sealed record Labels(IReadOnlyList<string> Levels, IReadOnlyList<int> Codes)
{
    public const int MostCategories = 200;

    /// <summary>Stands for no group while a site's samples are prepared, as that takes one for every sample.</summary>
    public const string NoGroup = "(none)";

    private const int FewestCellsOfSubject = 20;

    public static Labels From(IReadOnlyList<string?> values)
    {
        string[] levels = [.. values.OfType<string>().Distinct().Order(StringComparer.Ordinal)];
        Dictionary<string, int> positions = levels.Positions();
        return new Labels(levels, [.. values.Select(value => value is null ? -1 : positions[value])]);
    }

    public static Labels None(int samples) => From(new string?[samples]);

    /// <summary>Each sample's matrix. Files of one sample each are one study's output, and give no labels.</summary>
    public static Labels OfFiles(IReadOnlyList<ExpressionMatrix> matrices) =>
        From([
            .. matrices.SelectMany(matrix => matrix.Samples.Select(_ => matrix.Samples.Count > 1 ? matrix.Path : null)),
        ]);

    public string? this[int sample] => Codes[sample] < 0 ? null : Levels[Codes[sample]];

    /// <summary>Some of the samples. Every level keeps its code, even if no sample is left in it.</summary>
    public Labels Pick(IEnumerable<int> samples) => this with { Codes = Codes.Pick(samples) };

    public Labels Unknown() => this with { Codes = [.. Codes.Select(_ => -1)] };

    public Labels WithoutEmptyLevels() => From([.. Values()]);

    public IEnumerable<string?> Values() => Codes.Select(code => code < 0 ? null : Levels[code]);

    /// <summary>Merges the levels that are spellings of one label. The plainest stands for all.</summary>
    public Labels WithOneSpelling(Notices notices)
    {
        Dictionary<string, string> usual = [];
        foreach (IGrouping<string, string> alike in Levels.GroupBy(LabelSpelling.Key))
        {
            usual[alike.Key] = alike.MinBy(level => level.Length)!;
            if (alike.Count() > 1)
            {
                notices.Warn(
                    $"{Phrase.List(alike)} are spellings of one label, and were all read as "
                        + $"{Phrase.Quote(usual[alike.Key])}."
                );
            }
        }

        string[] levels = [.. Levels.Select(level => usual[LabelSpelling.Key(level)])];
        return From([.. Codes.Select(code => code < 0 ? null : levels[code])]);
    }

    /// <summary>The samples of each level.</summary>
    public int[][] Members()
    {
        ILookup<int, int> byLevel = Enumerable.Range(0, Codes.Count).ToLookup(sample => Codes[sample]);
        return [.. Levels.Select((_, level) => byLevel[level].ToArray())];
    }

    /// <summary>The number of samples of each level.</summary>
    public int[] Sizes() => [.. Members().Select(members => members.Length)];

    /// <summary>For subjects: whether the typical one has so many samples that those must be cells.</summary>
    public bool AreOfCells() => Sizes().Select(size => (double)size).Median() >= FewestCellsOfSubject;

    /// <summary>Whether the levels are few, with two samples in each on average. More are names or measurements.</summary>
    public bool AreCategories() => Levels.Count <= Math.Min(MostCategories, Codes.Count(code => code >= 0) / 2);

    public Tensor OneHot() => Tensors.OneHot(Codes, Levels.Count);

    /// <summary>
    /// Whether other labels, such as the batches, all but tell which samples are of a level: they explain four fifths of
    /// that, beyond what so many labels would by chance.
    /// </summary>
    public bool IsToldBy(int level, Labels others)
    {
        double[][] cells =
        [
            .. Codes
                .Zip(others.Codes)
                .GroupBy(pair => pair.Second, pair => pair.First == level ? 1.0 : 0)
                .Select(cell => cell.ToArray()),
        ];
        static double Squares(double[] indicators) => indicators.Sum() * (1 - indicators.Average());
        double within = cells.Sum(Squares) / (Codes.Count - cells.Length);
        double overall = Squares([.. cells.SelectMany(cell => cell)]) / (Codes.Count - 1);
        return within < 0.2 * overall;
    }
}
