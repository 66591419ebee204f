using System.Text.RegularExpressions;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <summary>The part of a chromosome along which a program's genes lie, as when tumours gain or lose it.</summary>
internal static partial class Stretch
{
    private const int Chromosomes = 24;
    private const int FewestGenes = 4;
    private const double LeastShare = 2.0 / 3;

    // A few genes elsewhere on the chromosome do not widen the stretch.
    private const double TrimmedAtEachEnd = 0.1;

    /// <summary>Named as 17q12, 17q12–q21 or, across both arms, 17. Null if the genes are not together.</summary>
    public static ProgramName? Of(ProgramMember[] strongest, IReadOnlyDictionary<string, GeneFacts> located)
    {
        ProgramMember[] placed = [.. strongest.Where(member => located.ContainsKey(member.Gene))];
        if (placed.GroupBy(member => located[member.Gene].Chromosome).MaxBy(Enumerable.Count) is not { } commonest)
        {
            return null;
        }

        ProgramMember[] together = [.. commonest];
        if (together.Length < Math.Max(FewestGenes, LeastShare * placed.Length) || 2 * placed.Length < strongest.Length)
        {
            return null;
        }

        int ofChromosome = located.Values.Count(gene => gene.Chromosome == commonest.Key);
        double chance = Enrichment.UpperTail(together.Length, ofChromosome, placed.Length, located.Count);
        return Chromosomes * chance < Enrichment.Significance
            ? new ProgramName(commonest.Key + Bands(together.Select(member => located[member.Gene].Band)), together)
            : null;
    }

    private static string Bands(IEnumerable<string> places)
    {
        string[] bands =
        [
            .. places.Select(place => Band().Match(place).Value).Where(band => band != "").OrderBy(Position),
        ];
        if (bands.Length == 0)
        {
            return "";
        }

        int trimmed = (int)(TrimmedAtEachEnd * bands.Length);
        (string first, string last) = (bands[trimmed], bands[^(trimmed + 1)]);
        if (first[0] != last[0])
        {
            return "";
        }

        return first == last ? first : $"{first}–{last}";
    }

    // Bands are numbered outwards from the centromere, and the short arm comes first.
    private static int Position(string band) => int.Parse(band[1..]) * (band[0] == 'p' ? -1 : 1);

    [GeneratedRegex(@"[pq]\d\d")]
    private static partial Regex Band();
}
