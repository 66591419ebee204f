using Mssvae.Shared.Genes;
using Mssvae.Training.Fitting;

namespace Mssvae.Training.Interpretation;

/// <summary>Gives programs their genes' symbols, their enriched terms and a label.</summary>
internal static class Annotation
{
    private const double CommonShare = 0.1;
    private const int LongestLabel = 60;

    public static FittedProgram[] Of(
        IReadOnlyList<FittedProgram> programs,
        IReadOnlyList<string> genes,
        Background background,
        Notices notices
    )
    {
        Enrichment? enrichment = programs.Count == 0 ? null : Enrichment.BuiltIn(genes, background);
        if (enrichment is null && programs.Count > 0)
        {
            notices.Info(
                "The genes are not human symbols or Ensembl ids, so programs have no GO terms. `mssvae-train enrich --gmt` takes other gene sets."
            );
        }

        FittedProgram[] tested =
        [
            .. programs
                .Select(program =>
                    program with
                    {
                        Members =
                        [
                            .. program.Members.Select(member => member with { Symbol = GeneIds.Symbol(member.Gene) }),
                        ],
                    }
                )
                .Select(program =>
                    program with
                    {
                        Terms =
                        [
                            .. enrichment
                                ?.Test(program.Summary.Name, program.Members)
                                .Where(term => term.AdjustedPValue < Enrichment.Significance)
                                ?? [],
                        ],
                    }
                ),
        ];
        HashSet<string> common = CommonTerms(tested.SelectMany(program => program.Terms), programs.Count);
        ILookup<string, double> pValues = tested
            .SelectMany(program => program.Terms)
            .ToLookup(term => term.Id, term => term.PValue);
        return
        [
            .. tested.Select(program =>
                program with
                {
                    Summary = program.Summary with { Label = Label(program, common, pValues) },
                }
            ),
        ];
    }

    /// <summary>The paper's filter: terms of over a tenth of the programs. A term of one program alone is never common.</summary>
    public static HashSet<string> CommonTerms(IEnumerable<EnrichedTerm> terms, int programs) =>
        [
            .. terms
                .CountBy(term => term.Id)
                .Where(tally => tally.Value > Math.Max(1, CommonShare * programs))
                .Select(tally => tally.Key),
        ];

    // A common term still names the one program in which it is most significant.
    private static string Label(FittedProgram program, HashSet<string> common, ILookup<string, double> pValues)
    {
        string label = program
            .Terms.OrderBy(term => common.Contains(term.Id) && term.PValue > pValues[term.Id].Min())
            .FirstOrDefault()
            ?.Name
            ?? string.Join(
                ", ",
                program
                    .Members.OrderBy(member => GeneIds.IsEnsembl(member.Symbol))
                    .Take(3)
                    .Select(member => member.Symbol)
            );
        return label.Length > LongestLabel ? $"{label[..(LongestLabel - 1)].TrimEnd()}…" : label;
    }
}
