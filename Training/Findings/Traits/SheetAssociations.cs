using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Samples;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <summary>Tests a stored model's programs against a sheet that the fit need not have seen.</summary>
internal static class SheetAssociations
{
    public static Association[] Test(
        StoredModel model,
        SampleSheet sheet,
        string? subjectColumn,
        IReadOnlyList<string> categorical,
        Notices notices
    )
    {
        ScoreTable table = ScoreTable.Read(model);
        string?[] Lookup(string column) => sheet.Lookup(column, table.Samples, notices);
        WarnOfUnlisted(sheet, table, notices);

        subjectColumn ??= FitsSubjects(model.Manifest, sheet, notices);
        Labels? subjects = subjectColumn is null ? null : Labels.From(Lookup(subjectColumn)).WithOneSpelling(notices);
        if (subjects is not null)
        {
            DescribeSubjects(subjects, table, notices);
        }

        List<Trait> traits =
        [
            .. SheetTraits.Read(sheet.Columns, Lookup, table.Samples, except: [subjectColumn], categorical, notices),
        ];
        string groupColumn = model.Manifest.GroupColumn ?? InputRequest.UsualGroupColumn;
        if (!sheet.Has(groupColumn) && table.Groups.Levels.Count > 1)
        {
            traits.Insert(0, new Trait(groupColumn, table.Groups));
        }

        Trait[] usable = Associations.Usable(traits, notices);
        if (usable.Length == 0)
        {
            throw InputException.In(
                sheet.Path,
                "no column can be tested",
                "Give columns of numbers or of a few categories"
            );
        }

        return Associations.Test(table, usable, subjects);
    }

    // Without them, every cell would count as a patient.
    private static string? FitsSubjects(ModelManifest model, SampleSheet sheet, Notices notices)
    {
        if (model.SubjectColumn is not string column)
        {
            return null;
        }

        if (!sheet.Has(column))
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
                "Use the names in embeddings.tsv"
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
