using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Samples;
using Mssvae.Shared.Scoring;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Pipelines;

/// <summary>Some files' samples for a stored model, read as `embed` reads them, with the columns of their sheet.</summary>
internal sealed class GivenCohort
{
    private readonly IEnumerable<AlignedSample>[] _ofMatrices;
    private readonly SampleLabeller _labeller;
    private readonly NewSampleReader _reader;

    public GivenCohort(NewSampleReader reader, IReadOnlyList<string> paths, FitChoices choices)
    {
        _reader = reader;
        ModelManifest model = reader.Engine.Model.Manifest;
        InputRequest input = reader.Request with { Options = reader.Engine.Genes.Guiding(reader.Request.Options) };
        Matrices = ReadStage.Open(new CohortRequest(paths, input, choices), Notices);
        Study[] studies = SeveralMatrices.Studies(Matrices);

        string? IfListed(string? column) => column is not null && Has(column) ? column : null;
        input = input with { SubjectColumn = input.SubjectColumn ?? IfListed(model.SubjectColumn) };
        _labeller = new SampleLabeller(Matrices, studies, input, Notices);
        Subjects = _labeller.Subjects()?.WithOneSpelling(Notices) ?? Labels.None(Samples.Length);
        string? batchColumn = input.BatchColumn
            ?? IfListed(model.BatchColumn)
            ?? IfListed(InputRequest.UsualBatchColumn);
        Batches = batchColumn is null ? Labels.OfFiles(Matrices) : Column(batchColumn).Labels;
        string? groupColumn = input.IsOneGroup == true ? null : input.GroupColumn ?? IfListed(model.GroupColumn);
        Groups = groupColumn is null ? Labels.None(Samples.Length) : Column(groupColumn).Labels;

        NewSampleReader lenient = reader with { Request = input, IsLenient = true };
        _ofMatrices =
        [
            .. Matrices.Zip(studies, (matrix, study) => lenient.Read(matrix, new Extras(AllPrograms: true), study)),
        ];
    }

    public ExpressionMatrix[] Matrices { get; }

    public string[] Samples => _labeller.Samples;

    /// <summary>By the flags, or else by the columns that the fit used; likewise the next two.</summary>
    public Labels Subjects { get; }

    public Labels Batches { get; }

    public Labels Groups { get; }

    public InputFile[] Files => ReadStage.Fingerprints(Matrices, _reader.Request.Sheet, Notices);

    private Notices Notices => _reader.Notices;

    public string[] Titles => [.. _reader.Request.Sheet?.Columns ?? Matrices[0].Annotations?.Columns ?? []];

    public bool Has(string column) =>
        _reader.Request.Sheet?.Has(column) == true || Matrices.All(matrix => matrix.Annotations?.Has(column) == true);

    public Trait Column(string name) => _labeller.Reader().Of(name);

    /// <param name="rows">In rising order.</param>
    public AlignedSample[] Load(IEnumerable<int> rows)
    {
        HashSet<int> wanted = [.. rows];
        return [.. _ofMatrices.SelectMany(samples => samples).Where((_, row) => wanted.Contains(row))];
    }
}
