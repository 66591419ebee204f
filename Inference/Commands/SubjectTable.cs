using Mssvae.Shared.Tables;

namespace Mssvae.Inference.Commands;

/// <summary>Sums up a file's cells by subject and type, as their results pass by.</summary>
internal sealed class SubjectTable
{
    private const string OfCall = "call:";

    private readonly ScoredFile _file;
    private readonly string?[] _subjects;
    private readonly Func<SampleResult, int, string?> _typeOf;

    /// <param name="subject">Null for the fit's column, or failing that for one subject, named after the file.</param>
    /// <param name="within">A column of the sheet, or else a learnt one. Null for all cells together.</param>
    public SubjectTable(ScoredFile file, string? subject, string? within)
    {
        _file = file;
        Means = new SubjectMeans([.. file.Model.Manifest.Programs.Select(program => program.Name)]);
        subject ??= file.Model.Manifest.SubjectColumn is string ofFit && IsGiven(ofFit) ? ofFit : null;
        if (subject is null)
        {
            file.Notices.Info("No --subject was given, so all cells are taken to be of one.");
        }

        _subjects = subject is null
            ? [.. file.Samples.Select(_ => Path.GetFileName(file.Matrix.Path))]
            : Column(subject);
        _typeOf = Types(within);
    }

    public SubjectMeans Means { get; }

    /// <summary>A refused cell counts nowhere, and one with no subject or type under an empty name.</summary>
    public SampleResult Add(SampleResult result, int row)
    {
        if (result.Scores is { } scores)
        {
            Means.Add(_subjects[row] ?? "", _typeOf(result, row) ?? "", scores.Group ?? "", scores.Means);
        }

        return result;
    }

    private bool IsGiven(string column) =>
        _file.Request.Sheet?.Has(column) == true || _file.Matrix.Annotations?.Has(column) == true;

    private string?[] Column(string name) => _file.Request.Lookup(_file.Matrix, name, _file.Notices);

    private Func<SampleResult, int, string?> Types(string? within)
    {
        int[] learnt = _file.Model.Predictors.IndicesWhere(each =>
            !each.Summary.IsOfSurvival && (within == each.Summary.Column || within == OfCall + each.Summary.Column)
        );
        if (within is null || IsGiven(within) || learnt is not [int predictor])
        {
            string?[] given = _file.Request.Lookup(_file.Matrix, within, _file.Notices);
            return (_, row) => given[row];
        }

        _file.Notices.Info(
            $"Each cell's type is its likeliest call of {Phrase.Quote(_file.Model.Predictors[predictor].Summary.Column)}."
        );
        return (result, _) =>
            _file.Model.Predictors[predictor].Summary.Levels[result.Scores!.Predictions[predictor].Call];
    }
}
