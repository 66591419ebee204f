using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Samples;

namespace Mssvae.Training.Cohorts;

/// <summary>The name, group and batch of every sample, matrix after matrix.</summary>
/// <param name="studies">One for each matrix.</param>
internal sealed class SampleLabeller(
    IReadOnlyList<ExpressionMatrix> matrices,
    IReadOnlyList<Study> studies,
    InputRequest request,
    Notices notices
)
{
    private const int UnusedExamples = 5;

    public string[] Samples { get; } =
        PerSample(matrices, studies, (matrix, study) => matrix.Samples.Select(study.Qualify));

    /// <summary>Null if no column gives the groups.</summary>
    public static string? GroupColumn(InputRequest request, IReadOnlyList<ExpressionMatrix> matrices)
    {
        const string Usual = InputRequest.UsualGroupColumn;

        // A sheet that no flag has a use for is meant for the groups.
        bool hasOtherUse =
            (request.BatchColumn ?? request.SubjectColumn) is not null || request.CovariateColumns.Count > 0;
        bool hasUsual = request.Sheet is null
            ? matrices.All(matrix => matrix.Annotations?.Has(Usual) == true)
            : request.Sheet.Has(Usual) || !hasOtherUse;
        return request.IsOneGroup == true ? null : request.GroupColumn ?? (hasUsual ? Usual : null);
    }

    public Labels Groups()
    {
        string?[] groups = GroupNames();
        if (request.Sheet is { } sheet && request.SheetOfSubjects(matrices[0], notices) is null)
        {
            WarnOfUnusedRows(sheet);
        }

        return Labels.From(OneSpelling(groups));
    }

    public Labels Batches() => Labels.From(OneSpelling(Column(request.BatchColumn)));

    public Labels? Subjects() => request.SubjectColumn is null ? null : Reader().Subjects(request.SubjectColumn);

    public Trait[] Covariates() => [.. request.CovariateColumns.Select(Reader().Of)];

    /// <summary>Every other column that all samples could have.</summary>
    public Trait[] Traits()
    {
        IEnumerable<string> columns = request.Sheet?.Columns
            ?? matrices.Select(matrix => matrix.Annotations?.Columns ?? []).Aggregate(Enumerable.Intersect);
        return Reader().Read(columns, except: [GroupColumn(request, matrices), request.SubjectColumn]);
    }

    private static T[] PerSample<T>(
        IReadOnlyList<ExpressionMatrix> matrices,
        IReadOnlyList<Study> studies,
        Func<ExpressionMatrix, Study, IEnumerable<T>> ofMatrix
    ) => [.. matrices.Zip(studies, ofMatrix).SelectMany(values => values)];

    public SheetTraits Reader()
    {
        IEnumerable<SampleSheet?> annotations = request.Sheet is null
            ? matrices.Select(matrix => matrix.Annotations)
            : [];
        return new SheetTraits(Column, Samples, request.Columns.For(annotations), notices);
    }

    private string?[] Column(string? column) =>
        PerSample(matrices, studies, (matrix, study) => request.Lookup(matrix, column, notices, study));

    private string?[] GroupNames()
    {
        if (GroupColumn(request, matrices) is string column)
        {
            if (
                request.GroupColumn is null
                && request.Sheet?.Has(column) == false
                && request.SheetOfSubjects(matrices[0], notices) is null
            )
            {
                throw InputException.In(
                    request.Sheet.Path,
                    $"there is no column {Phrase.Quote(column)}",
                    $"Name one of {Phrase.List(request.Sheet.Columns)} with --group"
                        + (request.IsOneGroup is null ? "" : ", or give --one-group")
                );
            }

            if (request.GroupColumn is null)
            {
                notices.Info($"Groups come from the column '{column}' (--group).");
            }

            return Column(column);
        }

        if (request.Sheet is not null && request.IsOneGroup != true)
        {
            notices.Warn($"{request.Sheet.Path} has no column 'group', so it gives no groups. --group names one.");
        }

        // Files of one sample each are one study's output, and no groups.
        if (request.IsOneGroup != true && matrices.Count > 1 && matrices.Any(matrix => matrix.Samples.Count > 1))
        {
            notices.Info("Each matrix is a group.");
            return PerSample(matrices, studies, (matrix, study) => matrix.Samples.Select(_ => study.Name));
        }

        notices.Info("No --group was given, so all samples are one group.");
        return [.. Samples.Select(_ => "all")];
    }

    private void WarnOfUnusedRows(SampleSheet sheet)
    {
        string[] unused = sheet.Unused([.. Samples.Union(matrices.SelectMany(matrix => matrix.Samples))]);
        if (unused.Length > 0)
        {
            string examples = Phrase.List(unused.Take(UnusedExamples));
            notices.Warn($"{sheet.Path}: {Phrase.Count(unused.Length, "row")} went unused, such as {examples}.");
        }
    }

    // Labels that differ only in letter case all take the most frequent spelling. Preparing merges other spellings.
    private string?[] OneSpelling(string?[] labels)
    {
        StringComparer anyCase = StringComparer.OrdinalIgnoreCase;
        Dictionary<string, string> spellings = new(anyCase);
        foreach (IGrouping<string, string> alike in labels.OfType<string>().GroupBy(label => label, anyCase))
        {
            string usual = alike.CountBy(label => label).MaxBy(tally => tally.Value).Key;
            spellings[alike.Key] = usual;
            string[] variants = [.. alike.Distinct()];
            if (variants.Length > 1)
            {
                notices.Warn(
                    $"{Phrase.List(variants)} differ only in letter case, and were all read as {Phrase.Quote(usual)}."
                );
            }
        }

        return [.. labels.Select(label => label is null ? null : spellings[label])];
    }
}
