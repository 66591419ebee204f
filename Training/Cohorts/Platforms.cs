namespace Mssvae.Training.Cohorts;

/// <summary>
/// The genes that each sample's study did not measure. They are kept by study, so that rows stay sparse.
/// </summary>
/// <param name="Codes">Per sample, a position in <paramref name="Unmeasured"/>.</param>
internal sealed record Platforms(IReadOnlyList<int> Codes, IReadOnlyList<int[]> Unmeasured)
{
    /// <summary>Null if nothing is unmeasured. Studies with the same genes are one platform.</summary>
    /// <param name="studies">Per sample, a position in <paramref name="unmeasured"/>.</param>
    public static Platforms? Of(IEnumerable<int> studies, IReadOnlyList<int[]> unmeasured)
    {
        if (unmeasured.All(genes => genes.Length == 0))
        {
            return null;
        }

        string[] keys = [.. unmeasured.Select(genes => string.Join(' ', genes))];
        Dictionary<string, int> firsts = keys.Positions();
        return new Platforms(keys.Select(key => firsts[key]).ToArray().Pick(studies), unmeasured);
    }

    public Platforms Pick(IEnumerable<int> samples) => this with { Codes = Codes.Pick(samples) };

    /// <param name="targets">Each gene's new position, or -1.</param>
    public Platforms? WithGenes(int[] targets) =>
        Of(Codes, [.. Unmeasured.Select(genes => targets.Pick(genes).Where(target => target >= 0).ToArray())]);
}
