using Mssvae.Shared.Matrices;
using Mssvae.Shared.Samples;

namespace Mssvae.Shared.CommandLine;

/// <summary>How to read the matrices, and where their samples' groups and batches are.</summary>
public sealed record InputRequest(ReadOptions Options, SampleSheet? Sheet, string? GroupColumn, string? BatchColumn)
{
    public const string UsualGroupColumn = "group";
    public const string UsualBatchColumn = "batch";

    public IReadOnlyList<string> CovariateColumns { get; init; } = [];

    public string? SubjectColumn { get; init; }

    /// <summary>Those whose numbers stand for categories.</summary>
    public IReadOnlyList<string> CategoricalColumns
    {
        get => Columns.Categorical;
        init => Columns = Columns with { Categorical = value };
    }

    /// <summary>Whether the user said that all samples are one group; null if the command has no such flag.</summary>
    internal bool? IsOneGroup { get; init; }

    internal ColumnRules Columns { get; init; } = ColumnRules.None;

    /// <summary>
    /// A column's value for each of the matrix's samples, from the sheet or else from the matrix's own annotations.
    /// </summary>
    /// <param name="study">
    /// Given when several matrices repeat sample names: the name of this one, and the repeated names.
    /// </param>
    public string?[] Lookup(ExpressionMatrix matrix, string? column, Notices notices, Study? study = null)
    {
        if (column is null)
        {
            return new string?[matrix.Samples.Count];
        }

        SampleSheet? ofSubjects = SheetOfSubjects(matrix, notices);
        if (Sheet is not null && (ofSubjects is null || Sheet.Has(column)))
        {
            return (ofSubjects ?? Sheet).Lookup(column, matrix.Samples, notices, ofSubjects is null ? study : null);
        }

        if (matrix.Annotations is null)
        {
            throw InputException.In(
                matrix.Path,
                $"the file has no sample annotations in which to find {Phrase.Quote(column)}",
                "Give a sheet with --samples"
            );
        }

        return matrix.Annotations.Lookup(column, matrix.Samples, notices);
    }

    /// <summary>
    /// Null unless the matrix gives its samples' subjects, and the sheet has a row for each of those.
    /// </summary>
    internal SampleSheet? SheetOfSubjects(ExpressionMatrix matrix, Notices notices)
    {
        if (Sheet is null || SubjectColumn is null || matrix.Annotations?.Has(SubjectColumn) != true)
        {
            return null;
        }

        string?[] subjects = matrix.Annotations.Lookup(SubjectColumn, matrix.Samples, notices);
        return Sheet.IsOfSubjects(matrix.Samples, subjects) ? Sheet.BySample(matrix.Samples, subjects, notices) : null;
    }
}
