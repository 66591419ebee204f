using Mssvae.Shared.Genes;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <summary>Gives programs their genes' symbols, their enriched terms and a label.</summary>
internal static class Annotation
{
    private const double CommonShare = 0.1;
    private const int LongestLabel = 60;
    private const int GenesInLabel = 3;

    public static FittedProgram[] Of(
        IReadOnlyList<FittedProgram> programs,
        Cohort cohort,
        Background background,
        Notices notices
    )
    {
        if (programs.Count == 0)
        {
            return [];
        }

        Enrichment? enrichment = Enrichment.BuiltIn(cohort.Genes, background, cohort.OtherNames);
        enrichment?.NoteNamesakes(notices);
        if (enrichment is null)
        {
            notices.Info(
                "The genes are not human ones, nor their namesakes, so programs have no GO terms. "
                    + "`mssvae-train enrich --gmt` takes other gene sets."
            );
        }

        FittedProgram[] tested =
        [
            .. programs.Select(program => WithTerms(WithSymbols(program, cohort.OtherNames), enrichment)),
        ];
        EnrichedTerm[] terms = [.. tested.SelectMany(program => program.Terms)];
        HashSet<string> common = CommonTerms(terms, programs.Count);
        ILookup<string, double> pValues = terms.ToLookup(term => term.Id, term => term.PValue);

        // A common term still names the one program in which it is most significant.
        bool NamesAnother(EnrichedTerm term) => common.Contains(term.Id) && term.PValue > pValues[term.Id].Min();
        return [.. tested.Select(program => WithLabel(program, program.Terms.OrderBy(NamesAnother).FirstOrDefault()))];
    }

    /// <summary>
    /// The paper's filter: terms of over a tenth of the programs. A term of one program is never common.
    /// </summary>
    public static HashSet<string> CommonTerms(IEnumerable<EnrichedTerm> terms, int programs)
    {
        double most = Math.Max(1, CommonShare * programs);
        return [.. terms.CountBy(term => term.Id).Where(tally => tally.Value > most).Select(tally => tally.Key)];
    }

    private static FittedProgram WithSymbols(FittedProgram program, ILookup<string, string> names) =>
        program with
        {
            Members = [.. program.Members.Select(member => member with { Symbol = names.Symbol(member.Gene) })],
        };

    private static FittedProgram WithTerms(FittedProgram program, Enrichment? enrichment)
    {
        EnrichedTerm[] tests = enrichment?.Test(program.Summary.Name, program.Members) ?? [];
        return program with { Terms = [.. tests.Where(term => term.AdjustedPValue < Enrichment.Significance)] };
    }

    private static FittedProgram WithLabel(FittedProgram program, EnrichedTerm? term)
    {
        IEnumerable<string> symbolsFirst = program.Members.Select(member => member.Symbol).OrderBy(GeneIds.IsEnsembl);
        string label = term?.Name ?? string.Join(", ", symbolsFirst.Take(GenesInLabel));
        return program with { Summary = program.Summary with { Label = Phrase.Shorten(label, LongestLabel) } };
    }
}
