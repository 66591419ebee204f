using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Samples;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <summary>Which columns of a sheet have which part in the tests.</summary>
internal sealed record AssociationRequest(string? Subject, ColumnRules Columns)
{
    public IReadOnlyList<string> Covariates { get; init; } = [];

    public IReadOnlyList<(string Time, string Event)> Survival { get; init; } = [];

    /// <summary>The values that mean an event; empty to recognise them by their words.</summary>
    public IReadOnlyList<string> EventValues { get; init; } = [];

    /// <summary>The column inside whose levels everything is tested.</summary>
    public string? Within { get; init; }

    /// <summary>Null to choose by the number of samples that subjects have.</summary>
    public int? FewestCells { get; init; }

    public IReadOnlyList<(string Column, string Level)> Controls { get; init; } = [];
}

/// <param name="Within">Null unless it was asked for.</param>
internal sealed record SheetFindings(Association[] OfTraits, SurvivalFinding[] OfSurvival, WithinFindings? Within);

/// <summary>Tests a stored model's programs against a sheet that the fit need not have seen.</summary>
internal static class SheetAssociations
{
    public static SheetFindings Test(StoredModel model, SampleSheet sheet, AssociationRequest request, Notices notices)
    {
        (ScoreTable table, IReadOnlyDictionary<string, string> subjectOf) = StoredSamples.Read(model, notices);
        string?[] stored = [.. table.Samples.Select(subjectOf.GetValueOrDefault)];
        sheet = sheet.IsOfSubjects(table.Samples, stored) ? sheet.BySample(table.Samples, stored, notices) : sheet;
        WarnOfUnlisted(sheet, table, notices);
        SheetTraits reader = new(
            column => sheet.Lookup(column, table.Samples, notices),
            table.Samples,
            request.Columns with
            {
                Categorical =
                [
                    .. request.Columns.Categorical,
                    .. request
                        .Controls.Select(control => control.Column)
                        .Append(request.Within)
                        .OfType<string>()
                        .Where(sheet.Has),
                ],
            },
            notices
        );

        // Where the sheet lacks the fit's column, the fit's own subjects serve.
        string? subjectColumn = request.Subject ?? FitsSubjects(model.Manifest, sheet, subjectOf.Count > 0, notices);
        bool isStored = request.Subject is null && subjectColumn is not null && !sheet.Has(subjectColumn);
        Labels? subjects = subjectColumn is null
            ? null
            : (isStored ? Labels.From(stored) : reader.Subjects(subjectColumn)).WithOneSpelling(notices);
        if (subjects is not null)
        {
            DescribeSubjects(subjects, table, notices);
        }

        Trait[] covariates = [.. request.Covariates.Select(reader.Of)];
        Array.ForEach(covariates, covariate => CheckCovariate(covariate, table, notices));

        OutcomeReader ofOutcomes = new([.. sheet.Columns, .. sheet.Doubles], reader.Of, request.EventValues, notices);
        Outcome Read((string Time, string Event) pair)
        {
            Outcome outcome = ofOutcomes.Read(pair.Time, pair.Event);
            bool sharesTime = request.Survival.Any(other => other.Time == pair.Time && other != pair);
            return sharesTime ? outcome with { Name = $"{outcome.Name},{pair.Event}" } : outcome;
        }

        Outcome[] outcomes = [.. request.Survival.Distinct().Select(Read)];
        foreach (Outcome repeated in outcomes.Where(outcome => subjects is null && outcome.SeemsRepeated()))
        {
            notices.Warn(
                $"the outcomes in {Phrase.Quote(repeated.Name)} repeat, as when a patient has several samples. Each would count as a patient, so name their column with --subject."
            );
        }

        string?[] taken =
        [
            subjectColumn,
            request.Within,
            .. request.Covariates,
            .. ofOutcomes.Used,
            .. request.Survival.Select(pair => pair.Event),
        ];
        List<Trait> traits = [.. reader.Read(sheet.Columns, except: taken)];
        string groupColumn = model.Manifest.GroupColumn ?? InputRequest.UsualGroupColumn;
        if (!sheet.Has(groupColumn) && table.Groups.Levels.Count > 1)
        {
            traits.Insert(0, new Trait(groupColumn, table.Groups));
        }

        Trait? types = request.Within is string within
            ? RequireTypes(traits.Find(trait => trait.IsNamed(within)) ?? reader.Of(within))
            : null;
        if (subjects is null)
        {
            Associations.WarnOfDonors(traits, table.Groups, notices);
        }

        // A screen may have more levels than any other column that is worth testing.
        Dictionary<Trait, string> controls = Controls(traits, request.Controls);
        Trait[] usable =
        [
            .. controls.Keys,
            .. Associations.Usable(traits.Where(trait => trait != types && !controls.ContainsKey(trait)), notices),
        ];
        StudyDesign design = new(table.Groups, subjects, covariates)
        {
            FewestPerSubject = request.FewestCells ?? (types is null ? 1 : Strata.FewestFor(subjects)),
            Controls = controls.ToDictionary(control => control.Key.Name, control => control.Value),
        };
        if (usable.Length + outcomes.Length == 0)
        {
            throw InputException.In(
                sheet.Path,
                "no column can be tested",
                "Give columns of numbers or of a few categories"
            );
        }

        Trait[] restating = Associations.RestatingGroups(
            usable.Except(controls.Keys),
            table.Groups,
            groupColumn,
            notices
        );
        if (types is null)
        {
            return new SheetFindings(
                Associations.Test(table, usable, design, restating),
                [.. outcomes.SelectMany(outcome => SurvivalTests.Run(table, outcome, design, notices))],
                Within: null
            );
        }

        Strata strata = new(table, types, design);
        strata.Describe(notices);
        Trait[] tested = [.. usable.Except(restating)];
        return new SheetFindings(
            strata.Test(tested),
            [.. outcomes.SelectMany(outcome => strata.Test(outcome, notices))],
            strata.Beside(tested)
        );
    }

    private static Trait RequireTypes(Trait column) =>
        column.Labels.Levels.Count > 0 && column.Labels.AreCategories()
            ? column
            : throw InputException.In(
                $"--within {column.Name}",
                $"the column has {Phrase.Count(column.Labels.Levels.Count, "value")}",
                "Name one of a few categories, such as the cell type"
            );

    private static Dictionary<Trait, string> Controls(
        List<Trait> traits,
        IEnumerable<(string Column, string Level)> named
    )
    {
        Dictionary<Trait, string> controls = [];
        foreach ((string column, string level) in named.Distinct())
        {
            if (!controls.TryAdd(WithControl(traits, (column, level)), level))
            {
                throw InputException.In(
                    $"--reference {column}={level}",
                    "that column has a control already",
                    "Name one level for each column"
                );
            }
        }

        return controls;
    }

    private static Trait WithControl(List<Trait> traits, (string Column, string Level) control)
    {
        string flag = $"--reference {control.Column}={control.Level}";
        Trait trait = traits.Find(trait => trait.IsNamed(control.Column))
            ?? throw InputException.In(
                flag,
                "no such column is tested",
                $"Name one of {Phrase.List(traits.Select(each => each.Name))}"
            );
        return LabelSpelling.Find(trait.Labels.Levels, control.Level) >= 0
            ? trait
            : throw InputException.In(
                flag,
                "no sample has that level",
                $"Name one of {Phrase.List(trait.Labels.Levels)}"
            );
    }

    private static void CheckCovariate(Trait covariate, ScoreTable table, Notices notices)
    {
        if (Associations.Usable([covariate], notices).Length == 0)
        {
            throw InputException.In(
                $"--covariate {covariate.Name}",
                "the column holds neither numbers nor a few categories",
                "Name another, or use --subject for a column of people"
            );
        }

        string[] lacking = table.Samples.Pick(covariate.Values().IndicesWhere(double.IsNaN));
        if (lacking.Length > 0)
        {
            notices.Warn(
                $"left out {Phrase.Count(lacking.Length, "sample")} with no {Phrase.Quote(covariate.Name)}: "
                    + $"{Phrase.List(lacking)}."
            );
        }
    }

    // Without them, every cell would count as a patient.
    private static string? FitsSubjects(ModelManifest model, SampleSheet sheet, bool areStored, Notices notices)
    {
        if (model.SubjectColumn is not string column)
        {
            return null;
        }

        if (!sheet.Has(column) && !areStored)
        {
            throw InputException.In(
                sheet.Path,
                $"the fit had subjects in the column {Phrase.Quote(column)}, which is not here",
                "Add it, or name another with --subject"
            );
        }

        notices.Info($"Using the column {Phrase.Quote(column)} for subjects, as the fit did.");
        return column;
    }

    private static void WarnOfUnlisted(SampleSheet sheet, ScoreTable table, Notices notices)
    {
        string[] unlisted = sheet.Unlisted(table.Samples);
        if (unlisted.Length == table.Samples.Count)
        {
            throw InputException.In(
                sheet.Path,
                $"it names none of the model's samples, such as {Phrase.List(unlisted.Take(3))}",
                "Use the names in embeddings.tsv. A row per subject needs a model that this release fitted with "
                    + "--subject"
            );
        }

        if (unlisted.Length > 0)
        {
            notices.Warn(
                $"{sheet.Path} lacks {Phrase.Count(unlisted.Length, "sample")} of the model: {Phrase.List(unlisted)}."
            );
        }
    }

    private static void DescribeSubjects(Labels subjects, ScoreTable table, Notices notices)
    {
        notices.Info($"The unit of every test is the subject, of which there are {subjects.Levels.Count:N0}.");
        string[] lacking = table.Samples.Pick(subjects.Codes.IndicesWhere(code => code < 0));
        if (lacking.Length > 0)
        {
            notices.Warn($"left out {Phrase.Count(lacking.Length, "sample")} with no subject: {Phrase.List(lacking)}.");
        }
    }
}
