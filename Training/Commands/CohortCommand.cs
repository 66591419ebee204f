using System.CommandLine;
using Mssvae.Shared.CommandLine;
using Mssvae.Training.Preprocessing;

namespace Mssvae.Training.Commands;

/// <summary>A command that reads matrices and prepares them as a fit does.</summary>
internal abstract class CohortCommand : CommandWithExamples
{
    private readonly Argument<string[]> _matrices = Flags.Paths<string[]>(
        "MATRIX",
        "One or more files or folders of expression values."
    );
    private readonly InputFlags _input = new();
    private readonly SettingFlags _settings = new();

    protected CohortCommand(string name, string description, params string[] examples)
        : base(name, description, examples) => Add(_matrices);

    /// <summary>To be listed after the command's own flags.</summary>
    protected IEnumerable<Option> CohortOptions => [.. _input.All, .. _settings.All];

    protected (ExpressionMatrix[] Matrices, InputRequest Request) Open(ParseResult arguments, Notices notices)
    {
        InputRequest request = _input.Resolve(arguments, notices);
        ExpressionMatrix[] matrices =
        [
            .. arguments.GetRequiredValue(_matrices).Select(path => MatrixReader.Read(path, request.Options, notices)),
        ];
        foreach (ExpressionMatrix matrix in matrices.Take(10))
        {
            notices.Info(
                $"{matrix.Path}: {Phrase.Count(matrix.Genes.Count, "gene")} by {Phrase.Count(matrix.Samples.Count, "sample")} ({matrix.Format})."
            );
        }

        return (matrices, request);
    }

    protected (Cohort Cohort, FitSettings Settings) Prepare(
        ParseResult arguments,
        IReadOnlyList<ExpressionMatrix> matrices,
        InputRequest request,
        Notices notices
    )
    {
        Cohort cohort = new CohortReader(matrices, request, notices).Read() with
        {
            Source = string.Join(", ", matrices.Take(3).Select(matrix => matrix.Path)),
        };
        FitSettings settings = _settings.Resolve(arguments, new LikelihoodChoice(cohort, matrices, notices));
        if (settings.Preset == Preset.Paper && request.BatchColumn is not null)
        {
            throw InputException.In("--batch", "the paper's model has no batch term", "Drop --batch or --preset paper");
        }

        return (Preprocessor.Run(cohort, settings, notices), settings);
    }
}
