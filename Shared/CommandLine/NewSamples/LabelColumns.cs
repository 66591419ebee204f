using Mssvae.Shared.Matrices;
using Mssvae.Shared.Models;
using Mssvae.Shared.Samples;

namespace Mssvae.Shared.CommandLine;

/// <summary>A label for each sample, or null.</summary>
/// <param name="Unknown">Those that the model lacks, and that are left out of the known ones.</param>
internal sealed record GivenLabels(string?[] Known, string?[] Unknown);

/// <summary>
/// New samples' groups, batches and covariates: from the columns that the flags name, or else from those of the fit.
/// </summary>
/// <param name="study">Given where several matrices repeat their samples' names.</param>
internal sealed class LabelColumns(
    InputRequest request,
    ExpressionMatrix matrix,
    StoredModel stored,
    Notices notices,
    Study? study = null
)
{
    // Where a model has several sources and no column of its own for them.
    private static readonly string[] UsualSourceColumns = [InputRequest.UsualBatchColumn, "study", "source"];

    private readonly ModelManifest _model = stored.Manifest;

    private SampleSheet? Sheet => request.Sheet ?? matrix.Annotations;

    /// <summary>Null if no column gives them.</summary>
    public GivenLabels? Groups()
    {
        const string Usual = InputRequest.UsualGroupColumn;
        string? column = request.GroupColumn;
        if (
            column is null
            && _model.GroupColumn is null
            && _model.Groups.Count == 1
            && !(request.Sheet is not null && HasAnyOf(Usual, _model.Groups))
        )
        {
            // Fitted as one group, whatever the sheet says.
            return null;
        }

        if (column is null && request.Sheet is not null)
        {
            column = new[] { _model.GroupColumn, Usual }.FirstOrDefault(name =>
                name is not null && request.Sheet.Has(name)
            );
        }

        if (column is not null)
        {
            return new GivenLabels(Lookup(column), new string?[matrix.Samples.Count]);
        }

        if (_model.GroupColumn is not null && Sheet?.Has(_model.GroupColumn) == true)
        {
            return KnownLabels(_model.GroupColumn, _model.Groups);
        }

        if (request.Sheet is not null)
        {
            notices.Warn(
                $"{request.Sheet.Path} has no column {Phrase.Quote(_model.GroupColumn ?? Usual)}, so samples get the "
                    + "shared "
                    + $"factors alone. Name one of {Phrase.List(request.Sheet.Columns)} with --group."
            );
        }

        return null;
    }

    /// <summary>For a cohort that may have groups of its own. Those count as none, with no word.</summary>
    public GivenLabels KnownGroups()
    {
        string? column = request.GroupColumn
            ?? (_model.GroupColumn is string ofFit && Sheet?.Has(ofFit) == true ? ofFit : null);
        string?[] known =
        [
            .. Lookup(column)
                .Select(label => label is not null && LabelSpelling.Find(_model.Groups, label) >= 0 ? label : null),
        ];
        return new GivenLabels(known, new string?[known.Length]);
    }

    /// <summary>Likewise. A model with one source has no use for batches.</summary>
    public GivenLabels KnownBatches(string? source)
    {
        if (source is not null || request.BatchColumn is null)
        {
            return Batches(source);
        }

        return stored.Sources.All.Count == 1
            ? new GivenLabels(Lookup(null), Lookup(null))
            : KnownLabels(request.BatchColumn, stored.Sources.Names);
    }

    /// <summary>Each sample's batch or study.</summary>
    /// <param name="source">That of all samples, if the user named one.</param>
    public GivenLabels Batches(string? source)
    {
        string?[] none = new string?[matrix.Samples.Count];
        IReadOnlyList<string> names = stored.Sources.Names;
        if (source is not null)
        {
            return request.BatchColumn is not null
                    ? throw InputException.In("--source", "it contradicts --batch", "Drop one of them")
                : LabelSpelling.Find(names, source) < 0
                    ? throw InputException.In(
                        "--source",
                        $"the model has no source {Phrase.Quote(source)}",
                        $"Name one of {Phrase.List(names)}, or add it with `mssvae-train extend`"
                    )
                : new GivenLabels([.. none.Select(_ => source)], none);
        }

        if (request.BatchColumn is not null || stored.Sources.All.Count == 1)
        {
            return new GivenLabels(Lookup(request.BatchColumn), none);
        }

        // Models of format 1 do not say which column it was.
        string? ofFit = _model.Batches.Count == 0 ? null : _model.BatchColumn ?? InputRequest.UsualBatchColumn;
        string? column =
            ofFit is not null && Sheet?.Has(ofFit) == true
                ? ofFit
                : UsualSourceColumns.FirstOrDefault(each => HasAnyOf(each, names));
        if (column is not null)
        {
            return KnownLabels(column, names);
        }

        if (ofFit is not null)
        {
            notices.Warn(
                $"the model corrects for batches, but no column {Phrase.Quote(ofFit)} gives them, so the average batch is "
                    + "assumed and factors may be shifted. Give --samples with that column, or name another with --batch."
            );
        }

        return new GivenLabels(none, none);
    }

    /// <summary>By the model's name for it, each covariate that a column gives.</summary>
    public Dictionary<string, string?[]> Covariates()
    {
        string[] names = [.. _model.Covariates.Select(covariate => covariate.Name)];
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

    private string?[] Lookup(string? column) => request.Lookup(matrix, column, notices, study);

    private bool HasAnyOf(string column, IReadOnlyList<string> levels) =>
        Sheet?.Has(column) == true
        && request
            .Lookup(matrix, column, new Notices(), study)
            .Any(label => label is not null && LabelSpelling.Find(levels, label) >= 0);

    // The whole column settles what its marks and codes mean.
    private string?[] Cells(string name)
    {
        string?[] cells = Lookup(name);
        Covariate covariate = _model.Covariates.First(each => each.Name == name);
        if (!covariate.IsNumeric)
        {
            return cells;
        }

        // The model judges each code, and each mark that is in doubt, by the range of training.
        SheetColumn column = new(name, cells, request.Columns with { Numeric = [name], AsWritten = [name] });
        return column.IsInDoubt
            ? cells
            : [.. cells.Select(cell => cell is null ? null : covariate.TextOf(cell, column))];
    }

    // The user did not ask for this column, so a new label in it refuses no sample.
    private GivenLabels KnownLabels(string column, IReadOnlyList<string> levels)
    {
        notices.Info($"Using the column {Phrase.Quote(column)}, as the fit did.");
        string?[] labels = Lookup(column);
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

        bool IsUnknown(string? label) => label is not null && unknown.Contains(label);
        return new GivenLabels(
            [.. labels.Select(label => IsUnknown(label) ? null : label)],
            [.. labels.Select(label => IsUnknown(label) ? label : null)]
        );
    }
}
