using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Genes;
using Mssvae.Shared.Samples;

namespace Mssvae.Training.Cohorts;

/// <summary>The files as one labelled cohort, with nothing dropped for its values yet.</summary>
internal sealed record InputCohort(Cohort Cohort, IReadOnlyList<ExpressionMatrix> Matrices, FitChoices Choices)
{
    /// <summary>Null where no column gave the labels, as is the next.</summary>
    public string? GroupColumn { get; init; }

    public string? BatchColumn { get; init; }

    public string? SubjectColumn { get; init; }

    /// <summary>The columns that --covariate names.</summary>
    public IReadOnlyList<Trait> Covariates { get; init; } = [];

    /// <summary>The columns that programs are tested against, besides the group.</summary>
    public IReadOnlyList<Trait> Traits { get; init; } = [];

    public IReadOnlyList<InputFile> Files { get; init; } = [];

    /// <summary>The batches that programs are checked against, whether or not the model corrects for them.</summary>
    public Labels BatchesToCheck { get; init; } = Cohort.Batches;

    /// <summary>The same, or with none the files, if each is a study.</summary>
    public Labels BatchesOrFiles() =>
        BatchesToCheck.Levels.Count > 1 || Matrices.Count < 2 ? BatchesToCheck : Labels.OfFiles(Matrices);
}

/// <summary>The first stage: from paths to a cohort.</summary>
internal static class ReadStage
{
    private const int MatricesAnnounced = 10;

    public static InputCohort Run(CohortRequest request, Notices notices)
    {
        if (Threads.Count > 1)
        {
            // Reading keeps only one thread busy.
            _ = Task.Run(LoadGeneTables);
        }

        return Run(Open(request, notices), request, notices);
    }

    public static InputCohort Run(ExpressionMatrix[] matrices, CohortRequest request, Notices notices)
    {
        InputCohort input = Join(matrices, request, notices);
        Trait[] traits = Labeller(input.Matrices, request, notices).Traits();

        // A sheet's batch column is worth checking the programs against even when it is not corrected for.
        Trait? usualBatch = traits.FirstOrDefault(trait => trait.IsNamed(InputRequest.UsualBatchColumn));
        return input with
        {
            Files = Fingerprints(input.Matrices, request.Input.Sheet, notices),
            Traits = traits,
            BatchesToCheck =
                input.BatchColumn is null && usualBatch is not null ? usualBatch.Labels : input.Cohort.Batches,
        };
    }

    public static ExpressionMatrix[] Open(CohortRequest request, Notices notices)
    {
        bool takesAnySign =
            request.Choices is
            { AreInherited: false, Likelihood: Likelihood.Gaussian, Transform: not ValueTransform.Log };
        ReadOptions options = takesAnySign
            ? request.Input.Options with
            {
                KeepsNegatives = true,
            }
            : request.Input.Options;
        Tidying tidying = new(options, notices);
        ExpressionMatrix[] matrices =
        [
            .. request
                .Paths.SelectMany(path => MatrixReader.ReadAll(path, options, notices))
                .Select(matrix => request.IsUntidied ? matrix : tidying.Of(matrix)),
        ];
        foreach (ExpressionMatrix matrix in matrices.Take(MatricesAnnounced))
        {
            string genes = Phrase.Count(matrix.Genes.Count, "gene");
            string samples = Phrase.Count(matrix.Samples.Count, "sample");
            notices.Info($"{matrix.Path}: {genes} by {samples} ({matrix.Format}).");
        }

        return matrices;
    }

    public static InputCohort Join(IReadOnlyList<ExpressionMatrix> matrices, CohortRequest request, Notices notices)
    {
        if (request.Input.BatchColumn is not null && !request.Choices.Rules.TakesBatches)
        {
            throw InputException.In("--batch", "the paper's model has no batch term", "Drop --batch or --preset paper");
        }

        if (request.Input.CovariateColumns.Count > 0 && !request.Choices.Rules.TakesBatches)
        {
            throw InputException.In(
                "--covariate",
                "the paper's model has no covariates",
                "Drop --covariate or --preset paper"
            );
        }

        Cohort cohort = new CohortReader(matrices, request.Input, notices)
        {
            JoinsFormerSymbols = !request.IsUntidied,
        }.Read(commonGenes: !request.Choices.Rules.TakesGaps || request.Choices.Flags.CommonGenes);
        return new InputCohort(cohort, matrices, request.Choices)
        {
            GroupColumn = SampleLabeller.GroupColumn(request.Input, matrices),
            BatchColumn = request.Input.BatchColumn,
            SubjectColumn = request.Input.SubjectColumn,
            Covariates =
                request.Input.CovariateColumns.Count == 0 ? [] : Labeller(matrices, request, notices).Covariates(),
        };
    }

    // Each table is read when it is first asked about a gene.
    private static void LoadGeneTables()
    {
        const string AnyGene = "ENSG00000000003";
        _ = GeneIds.Translations(AnyGene).Any();
        _ = HumanGenes.IsSymbol(AnyGene);
        _ = GeneFacts.Of(AnyGene);
    }

    public static InputFile[] Fingerprints(IEnumerable<ExpressionMatrix> matrices, SampleSheet? sheet, Notices notices)
    {
        List<string> paths = [.. matrices.SelectMany(matrix => matrix.Files).Distinct()];
        if (sheet is not null)
        {
            paths.Add(sheet.Path);
        }

        return [.. paths.Select(path => new InputFile(Path.GetFileName(path), ModelFiles.Sha256(path, notices)))];
    }

    private static SampleLabeller Labeller(
        IReadOnlyList<ExpressionMatrix> matrices,
        CohortRequest request,
        Notices notices
    ) => new(matrices, SeveralMatrices.Studies(matrices), request.Input, notices);
}
