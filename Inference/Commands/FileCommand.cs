using System.CommandLine;
using Mssvae.Inference.Engine;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Genes;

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
    private readonly Option<bool> _strict = Flags.Switch(
        "--strict",
        "Refuse every sample that needs a guess, and exit with 3 if any sample is refused."
    );

    private readonly NewSampleFlags _samples = new();
    private readonly InputFlags _input = new();
    private readonly EngineFlags _engine = new();

    protected FileCommand(string name, string description, params string[] examples)
        : base(name, description, examples)
    {
        Add(_model);
        Add(_matrix);
        AddOptions([_out, _strict, .. _samples.All, .. _input.All, .. _engine.All]);
    }

    protected virtual string? SubjectColumn(ParseResult arguments) => null;

    protected abstract Extras ExtrasFor(ParseResult arguments);

    protected abstract void Write(ParseResult arguments, string path, ScoredFile file);

    protected override void Run(ParseResult arguments)
    {
        Notices notices = new(Console.Error);
        StoredModel model = StoredModel.Load(arguments.GetRequiredValue(_model));

        ModelGenes genes = new(model);
        EngineOptions options = _engine.Resolve(arguments);

        (ModelEngine loaded, InputRequest request, ExpressionMatrix matrix) = Open(
            arguments,
            model,
            genes,
            options,
            notices
        );
        using ModelEngine first = loaded;
        options = _engine.ForFile(arguments, options, model, matrix.Samples.Count);
        using ModelEngine? onGpu = options.Device == first.Options.Device ? null : new(model, options, genes);
        ModelEngine engine = onGpu ?? first;
        DescribeModel(model, options, notices);

        string output = arguments.GetRequiredValue(_out);
        Outputs.RequireFile(output, ScoredFile.Inputs(matrix, request));

        Extras extras = ExtrasFor(arguments);
        IEnumerable<AlignedSample> samples = _samples
            .Resolve(arguments, engine.Samples, request, notices)
            .Read(matrix, extras);

        bool isStrict = arguments.GetValue(_strict);
        IEnumerable<SampleResult> results = engine.Run(samples, extras);
        results = isStrict ? results.Select(RefusedIfGuessed) : results;
        ScoringNotices scoring = new(model, notices);
        results = notices.Counting(
            "Scoring",
            scoring.Summarizing(results, matrix, needsOne: !isStrict),
            matrix.Samples.Count
        );
        Write(arguments, output, new ScoredFile(model, matrix, request, results, notices));
        if (isStrict && scoring.Refused > 0)
        {
            throw new RefusedSamplesException(
                $"{scoring.Refused:N0} of {Phrase.Count(matrix.Samples.Count, "sample")} were refused (--strict). The others are written."
            );
        }
    }

    private static SampleResult RefusedIfGuessed(SampleResult result) =>
        result.Guess is string guess ? SampleResult.Refused(result.Name, guess) : result;

    private static void DescribeModel(StoredModel model, EngineOptions options, Notices notices)
    {
        if (options.WhyNoGpu is string reason)
        {
            notices.Info($"No GPU is used. {reason}.");
        }

        string device = options.Device == DeviceChoice.Cuda ? "CUDA" : "the CPU";
        notices.Info($"Model {model.Folder} (SHA-256 {model.Hash}), running on {device}.");
    }

    // Reading takes one thread, so a second does beforehand what the first sample would else wait for.
    private static ModelEngine Prepared(StoredModel model, ModelGenes genes, EngineOptions options)
    {
        ModelEngine engine = new(model, options, genes);
        if (options.Threads > 1 && options.Device != DeviceChoice.Cuda)
        {
            genes.LoadTranslations();
            engine.RunAverageSample(new Extras());
        }

        return engine;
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
        Task<ModelEngine> loading = new(() => Prepared(model, genes, options));
        Action<TaskScheduler> start = options.Threads > 1 ? loading.Start : loading.RunSynchronously;
        start(TaskScheduler.Default);
        try
        {
            InputRequest request = _input.Resolve(arguments, notices, SubjectColumn(arguments));
            ReadOptions guided = genes.Guiding(request.Options);
            ExpressionMatrix matrix = new Tidying(guided, notices).Of(
                MatrixReader.Read(arguments.GetRequiredValue(_matrix), guided, notices)
            );
            return (loading.GetAwaiter().GetResult(), request, matrix);
        }
        finally
        {
            // A process must not end while a native library is loading.
            Task.WaitAny(loading);
        }
    }
}
