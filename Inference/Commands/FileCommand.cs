using System.CommandLine;
using Mssvae.Inference.Engine;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Genes;
using Mssvae.Shared.Tables;

namespace Mssvae.Inference.Commands;

/// <summary>A command that runs a model over the samples of a file, a block at a time.</summary>
internal abstract class FileCommand : CommandWithExamples
{
    private readonly Argument<string> _model = Flags.Paths<string>("MODEL", "A folder that `mssvae-train fit` wrote.");
    private readonly Argument<string> _matrix = Flags.Paths<string>(
        "MATRIX",
        "Expression values, on the scale of the training matrix."
    );
    private readonly Option<string> _out = Flags.Text(
        "--out",
        "FILE",
        "The file to write, or - for standard output.",
        required: true
    );
    private readonly Option<bool> _keepZeros = Flags.Switch(
        "--keep-zeros",
        "Take a gene that is zero in every sample as measured, even where it looks like padding."
    );
    private readonly InputFlags _input = new();
    private readonly EngineFlags _engine = new();

    protected FileCommand(string name, string description, params string[] examples)
        : base(name, description, examples)
    {
        Add(_model);
        Add(_matrix);
        AddOptions([_out, _keepZeros, .. _input.All, .. _engine.All]);
    }

    protected abstract Extras ExtrasFor(ParseResult arguments);

    protected abstract void Write(ParseResult arguments, string path, ScoredFile file);

    protected override void Run(ParseResult arguments)
    {
        Notices notices = new(Console.Error);
        StoredModel model = StoredModel.Load(arguments.GetRequiredValue(_model));
        ScoringNotices scoring = new(model, notices);
        ModelGenes genes = new(model);
        EngineOptions options = _engine.Resolve(arguments);
        scoring.DescribeModel(options);

        (ModelEngine loaded, InputRequest request, ExpressionMatrix matrix) = Open(
            arguments,
            model,
            genes,
            options,
            notices
        );
        using ModelEngine engine = loaded;
        string output = arguments.GetRequiredValue(_out);
        OutputFile.RequireNotAnInput(
            output,
            [.. matrix.Files, request.Sheet?.Path, .. ModelFiles.Guarded(model.Folder)]
        );

        GeneAlignment alignment = engine.Align(matrix.Genes, matrix.Path, matrix.OtherNames);
        scoring.DescribeAlignment(alignment);
        int[] padded = arguments.GetValue(_keepZeros) ? [] : engine.Padded(matrix.Rows, alignment);
        scoring.DescribePadding(matrix.Genes.Pick(padded));
        alignment = model.Manifest.ScoresByLikelihood ? alignment.Without(padded) : alignment;

        LabelColumns labels = new(request, matrix, model.Manifest, notices);
        string?[]? groups = labels.Groups();
        string?[] batches = labels.Batches();
        Extras extras = ExtrasFor(arguments);
        scoring.DescribePrograms(extras, matrix, groups);

        IEnumerable<SampleInput> samples = Samples(matrix, groups, batches, labels.Covariates());
        IEnumerable<SampleResult> results = engine.Run(AlignedSample.Of(alignment, samples), extras);
        results = notices.Counting("Scoring", scoring.Summarizing(results, matrix), matrix.Samples.Count);
        Write(arguments, output, new ScoredFile(model, matrix.Samples, results, notices));
    }

    // Given a second thread, the graphs load while the file is opened.
    private (ModelEngine Engine, InputRequest Request, ExpressionMatrix Matrix) Open(
        ParseResult arguments,
        StoredModel model,
        ModelGenes genes,
        EngineOptions options,
        Notices notices
    )
    {
        Task<ModelEngine> loading = new(() => new ModelEngine(model, options, genes));
        Action<TaskScheduler> start = options.Threads > 1 ? loading.Start : loading.RunSynchronously;
        start(TaskScheduler.Default);
        try
        {
            InputRequest request = _input.Resolve(arguments, notices);
            ExpressionMatrix matrix = MatrixReader.Read(
                arguments.GetRequiredValue(_matrix),
                request.Options with
                {
                    CountGenes = genes.CountKnown,
                },
                notices
            );
            return (loading.GetAwaiter().GetResult(), request, matrix);
        }
        finally
        {
            // A process must not end while a native library is loading.
            Task.WaitAny(loading);
        }
    }

    private static IEnumerable<SampleInput> Samples(
        ExpressionMatrix matrix,
        string?[]? groups,
        string?[] batches,
        Dictionary<string, string?[]> covariates
    )
    {
        foreach ((int sample, SampleValues values) in matrix.Rows.Index())
        {
            yield return new SampleInput(matrix.Samples[sample], values, groups?[sample], batches[sample])
            {
                Covariates =
                    covariates.Count == 0
                        ? null
                        : covariates.ToDictionary(column => column.Key, column => column.Value[sample] ?? ""),
            };
        }
    }
}
