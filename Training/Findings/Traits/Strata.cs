using Mssvae.Shared.Tables;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <summary>What changes with a trait inside each type of cell, and what only in their mix.</summary>
/// <param name="Mix">Of each type's share of a subject's cells, with the type in the place of the program.</param>
/// <param name="Pooled">Of all types together, where the mix counts too.</param>
internal sealed record WithinFindings(
    string Column,
    IReadOnlyList<string> Levels,
    Association[] Mix,
    Association[] Pooled,
    SubjectMeans? Means
)
{
    /// <summary>The pooled associations that no type shows by itself.</summary>
    public IEnumerable<Association> OnlyPooled(IEnumerable<Association> within)
    {
        HashSet<(string, string)> shown =
        [
            .. within.Where(row => row.IsSignificant).Select(row => (row.Program, row.Column)),
        ];
        return Pooled.Where(row => row.IsSignificant && !shown.Contains((row.Program, row.Column)));
    }
}

/// <summary>Tests inside each level of a column, such as the cell type.</summary>
internal sealed class Strata(ScoreTable table, Trait types, StudyDesign design)
{
    /// <summary>The mean of so many cells is known to a third of their deviation.</summary>
    public const int UsualFewestCells = 10;

    private readonly int[][] _members = types.Labels.Members();

    /// <summary>Subjects with only a few samples each gave tissues and no cells, so one sample is enough.</summary>
    public static int FewestFor(Labels? subjects) => subjects?.AreOfCells() == true ? UsualFewestCells : 1;

    /// <summary>Each column is adjusted over all programs and levels.</summary>
    public Association[] Test(Trait[] traits) =>
        Association.Adjusted([
            .. types
                .Labels.Levels.Zip(_members)
                .SelectMany(type =>
                    Associations
                        .Test(
                            table.Pick(type.Second),
                            [.. traits.Select(trait => trait.Pick(type.Second))],
                            design.Pick(type.Second),
                            restating: []
                        )
                        .Select(row => row with { Within = type.First })
                ),
        ]);

    public SurvivalFinding[] Test(Outcome outcome, Notices notices)
    {
        outcome = design.Subjects is null ? outcome : outcome.PerSubject(design.Subjects);
        SurvivalFinding[] findings =
        [
            .. types
                .Labels.Levels.Zip(_members)
                .SelectMany(type =>
                    SurvivalTests
                        .Run(
                            table.Pick(type.Second),
                            outcome.Pick(type.Second),
                            design.Pick(type.Second),
                            new Notices()
                        )
                        .Select(finding => finding with { Row = finding.Row with { Within = type.First } })
                ),
        ];
        string[] untested = [.. types.Labels.Levels.Except(findings.Select(finding => finding.Row.Within))];
        if (untested.Length > 0)
        {
            notices.Warn($"in {Phrase.Quote(outcome.Name)}, too few events to test within {Phrase.List(untested)}.");
        }

        return
        [
            .. findings.Zip(Association.Adjusted([.. findings.Select(finding => finding.Row)]), (finding, row) =>
                finding with
                {
                    Row = row,
                }
            ),
        ];
    }

    public WithinFindings Beside(Trait[] traits)
    {
        // A subject's mean of a type's indicator is that type's share.
        Matrix<float> indicators = new(table.Samples.Count, _members.Length);
        foreach ((int sample, int type) in types.Labels.Codes.Index())
        {
            indicators.Row(sample).Fill(type < 0 ? float.NaN : 0);
            if (type >= 0)
            {
                indicators[sample, type] = 1;
            }
        }

        ScoreTable shares = table with { Programs = types.Labels.Levels, Scores = indicators };
        return new WithinFindings(
            types.Name,
            types.Labels.Levels,
            Associations.Test(shares, traits, design, restating: []),
            Associations.Test(table, traits, design, restating: []),
            Means()
        );
    }

    public void Describe(Notices notices)
    {
        int untyped = types.Labels.Codes.Count(code => code < 0);
        if (untyped > 0)
        {
            notices.Warn($"left out {Phrase.Count(untyped, "sample")} with no {Phrase.Quote(types.Name)}.");
        }

        string[] few =
        [
            .. from type in types.Labels.Levels.Zip(_members)
            from subject in type
                .Second.Select(sample => design.Subjects?[sample])
                .OfType<string>()
                .CountBy(subject => subject)
            where subject.Value < design.FewestPerSubject
            select $"{type.First} of {subject.Key}",
        ];
        if (few.Length > 0)
        {
            notices.Info($"Left out, with under {design.FewestPerSubject} cells (--min-cells): {Phrase.List(few)}.");
        }
    }

    private SubjectMeans? Means()
    {
        if (design.Subjects is null)
        {
            return null;
        }

        SubjectMeans means = new(table.Programs);
        foreach (int sample in design.Subjects.Codes.IndicesWhere(code => code >= 0))
        {
            means.Add(
                design.Subjects[sample]!,
                types.Labels[sample] ?? "",
                table.Groups[sample] ?? "",
                table.Scores.Row(sample)
            );
        }

        return means;
    }
}
