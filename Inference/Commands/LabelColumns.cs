using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Samples;

namespace Mssvae.Inference.Commands;

/// <summary>
/// New samples' groups, batches and covariates: from the columns that the flags name, or else from those of the fit.
/// </summary>
internal sealed class LabelColumns(InputRequest request, ExpressionMatrix matrix, ModelManifest model, Notices notices)
{
    private SampleSheet? Sheet => request.Sheet ?? matrix.Annotations;

    /// <summary>Null if no column gives them.</summary>
    public string?[]? Groups()
    {
        const string Usual = InputRequest.UsualGroupColumn;
        string? column = request.GroupColumn;
        if (column is null && model.GroupColumn is null && model.Groups.Count == 1 && !IsLabelledBy(Usual))
        {
            // Fitted as one group, whatever the sheet says.
            return null;
        }

        if (column is null && request.Sheet is not null)
        {
            column = new[] { model.GroupColumn, Usual }.FirstOrDefault(name =>
                name is not null && request.Sheet.Has(name)
            );
        }

        if (column is not null)
        {
            return request.Lookup(matrix, column, notices);
        }

        if (model.GroupColumn is not null && Sheet?.Has(model.GroupColumn) == true)
        {
            return KnownLabels(model.GroupColumn, model.Groups);
        }

        if (request.Sheet is not null)
        {
            notices.Warn(
                $"{request.Sheet.Path} has no column {Phrase.Quote(model.GroupColumn ?? Usual)}, so samples get the "
                    + "shared "
                    + $"factors alone. Name one of {Phrase.List(request.Sheet.Columns)} with --group."
            );
        }

        return null;
    }

    public string?[] Batches()
    {
        if (request.BatchColumn is not null || model.Batches.Count == 0)
        {
            return request.Lookup(matrix, request.BatchColumn, notices);
        }

        // Models of format 1 do not say which column it was.
        string column = model.BatchColumn ?? InputRequest.UsualBatchColumn;
        if (Sheet?.Has(column) == true)
        {
            return KnownLabels(column, model.Batches);
        }

        notices.Warn(
            $"the model corrects for batches, but no column {Phrase.Quote(column)} gives them, so the average batch is "
                + "assumed and factors may be shifted. Give --samples with that column, or name another with --batch."
        );
        return new string?[matrix.Samples.Count];
    }

    /// <summary>By the model's name for it, each covariate that a column gives.</summary>
    public Dictionary<string, string?[]> Covariates()
    {
        string[] names = [.. model.Covariates.Select(covariate => covariate.Name)];
        if (request.CovariateColumns.Except(names, StringComparer.OrdinalIgnoreCase).FirstOrDefault() is string unknown)
        {
            throw InputException.In(
                "--covariate",
                $"the model has no covariate {Phrase.Quote(unknown)}",
                $"It has {Phrase.List(names)}"
            );
        }

        bool IsGiven(string name) =>
            Sheet?.Has(name) == true || request.CovariateColumns.Contains(name, StringComparer.OrdinalIgnoreCase);
        string[] absent = [.. names.Where(name => !IsGiven(name))];
        if (absent.Length > 0)
        {
            notices.Warn(
                $"no column gives the covariate {Phrase.List(absent)}, so the average is assumed. Give --samples "
                    + "with it."
            );
        }

        return names.Except(absent).ToDictionary(name => name, Cells);
    }

    private bool IsLabelledBy(string column) =>
        request.Sheet?.Has(column) == true
        && request
            .Lookup(matrix, column, new Notices())
            .Any(label => label is not null && LabelSpelling.Find(model.Groups, label) >= 0);

    // The whole column settles what its marks and codes mean.
    private string?[] Cells(string name)
    {
        string?[] cells = request.Lookup(matrix, name, notices);
        if (!model.Covariates.First(covariate => covariate.Name == name).IsNumeric)
        {
            return cells;
        }

        // The model judges each code, and each mark that is in doubt, by the range of training.
        SheetColumn column = new(name, cells, request.Columns with { Numeric = [name], AsWritten = [name] });
        return column.IsInDoubt ? cells : [.. cells.Select(cell => cell is null ? null : column.Plain(cell))];
    }

    // The user did not ask for this column, so a new label in it refuses no sample.
    private string?[] KnownLabels(string column, IReadOnlyList<string> levels)
    {
        notices.Info($"Using the column {Phrase.Quote(column)}, as the fit did.");
        string?[] labels = request.Lookup(matrix, column, notices);
        HashSet<string> unknown =
        [
            .. labels.OfType<string>().Distinct().Where(label => LabelSpelling.Find(levels, label) < 0),
        ];
        if (unknown.Count > 0)
        {
            notices.Warn(
                $"the model has no {column} {Phrase.List(unknown)}, so those samples are scored with none, and may "
                    + "be shifted. `mssvae-train extend` adds them to the model."
            );
        }

        return [.. labels.Select(label => label is not null && unknown.Contains(label) ? null : label)];
    }
}
