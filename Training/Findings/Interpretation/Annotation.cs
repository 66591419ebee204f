using Mssvae.Shared.Genes;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <param name="Background">The genes that enrichment is tested against.</param>
/// <param name="NamingSets">The user's own, whose names go before the built-in ones.</param>
internal sealed record AnnotationRequest(Background Background, IReadOnlyList<GeneSet> NamingSets)
{
    public static AnnotationRequest Default { get; } = new(Background.Modelled, []);
}

/// <summary>Gives programs their genes' symbols, their enriched terms and a label.</summary>
internal static class Annotation
{
    private const double CommonShare = 0.1;

    public static FittedProgram[] Of(
        IReadOnlyList<FittedProgram> programs,
        Cohort cohort,
        AnnotationRequest request,
        Notices notices
    )
    {
        if (programs.Count == 0)
        {
            return [];
        }

        FittedProgram[] named = [.. programs.Select(program => WithSymbols(program, cohort.OtherNames))];
        Enrichment? enrichment = null;
        ProgramSummary[] labelled = [];
        Parallel.Invoke(
            Threads.Options,
            () => enrichment = Enrichment.BuiltIn(cohort.Genes, request.Background, cohort.OtherNames),
            () =>
                labelled = new Namer(cohort.Genes, cohort.OtherNames, request.NamingSets, notices).Label([
                    .. named.Select(program => (program.Summary, program.Members)),
                ])
        );
        enrichment?.NoteNamesakes(notices);
        if (enrichment is null)
        {
            notices.Info(
                "The genes are not human ones, nor their namesakes, so programs have no GO terms. "
                    + "`mssvae-train enrich --gmt` takes other gene sets."
            );
        }

        FittedProgram[] tested = Threads.Map(named, program => WithTerms(program, enrichment));
        return [.. tested.Zip(labelled, (program, summary) => program with { Summary = summary })];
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
}
