using System.Text.Json;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Genes;
using Mssvae.Shared.Samples;
using Mssvae.Shared.Scoring;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;

namespace Mssvae.Training.Pipelines;

/// <summary>The samples that a model is extended with, in that model's terms.</summary>
internal sealed class NewStudy
{
    // With fewer of the genes, most of a score would be what a model of format 1 or 2 imputed.
    private const double LeastCoverage = 0.5;

    // With fewer, a site's shift cannot be told from its samples' own scatter.
    private const int FewestOfSite = 3;

    // Scores by the likelihood need only a few programs' worth.
    private const int EnoughGenes = 100;

    /// <param name="cohort">Its panel, or all its samples.</param>
    private NewStudy(
        StoredModel parent,
        PreparedCohort prepared,
        Cohort cohort,
        StudyScale[] scales,
        Anchoring anchoring,
        bool takesGroups,
        Notices notices
    )
    {
        Parent = parent;
        Anchoring = anchoring;
        Scales = scales;
        ModelManifest model = parent.Manifest;

        Groups = Appended(model.Groups, cohort.Groups, level => takesGroups && level != Labels.NoGroup);
        Batches = Appended(model.Batches, cohort.Batches, _ => true);

        int[] positions = prepared.Input.Cohort.PositionsOf(cohort);
        bool isInMemory = cohort.Count == prepared.Cohort.Count;
        Cohort files = prepared.Input.Cohort.WithSamples(positions).WithGapsNoted() with { Groups = cohort.Groups };
        Cohort measured = Corrections.ForModel(isInMemory ? files.Loaded() : files, prepared.Settings, scales);
        Alignment = new ModelGenes(parent).Align(measured.Genes, measured.OtherNames);
        Coverage = 1 - ((double)Alignment.Missing.Count(gene => gene < parent.CoreGenes) / parent.CoreGenes);

        Trait[] traits =
        [
            .. model.Covariates.Select(covariate => ColumnOf(covariate, prepared.Input, notices).Pick(positions)),
        ];
        CovariateValues covariates = CovariateCoding.Encode(model.Covariates, traits, cohort.Count);
        Measured = measured with { Groups = Groups, Batches = Batches, Covariates = covariates };
        Cohort withCovariates = cohort with { Covariates = covariates };
        Prepared = isInMemory ? prepared.With(withCovariates) with { All = prepared.All } : prepared;
    }

    public StoredModel Parent { get; }

    public Anchoring Anchoring { get; }

    /// <summary>
    /// Those that took its values to the parent's, on the genes of its files; none if they needed no change.
    /// </summary>
    public StudyScale[] Scales { get; }

    /// <summary>With the genes that a search can use, and the study's own labels.</summary>
    public PreparedCohort Prepared { get; }

    /// <summary>
    /// The same samples with the extended model's labels, and with every gene of their files, as a gene that is all
    /// zeros was measured too.
    /// </summary>
    public Cohort Measured { get; }

    /// <summary>Of those genes, to the parent's.</summary>
    public GeneAlignment Alignment { get; }

    /// <inheritdoc cref="ModelExtension.Coverage"/>
    public double Coverage { get; }

    /// <summary>The parent's levels, then the new ones; likewise the batches. A sample of a site may have no group.</summary>
    public Labels Groups { get; }

    public Labels Batches { get; }

    public int Count => Measured.Count;

    public int OldGroups => Parent.Manifest.Groups.Count;

    public int OldBatches => Parent.Manifest.Batches.Count;

    public string[] NewGroups => [.. Groups.Levels.Skip(OldGroups)];

    public string[] NewBatches => [.. Batches.Levels.Skip(OldBatches)];

    /// <param name="anchor">As --anchor gives it; empty for no flag.</param>
    public static NewStudy ToExtend(StoredModel parent, CohortRequest request, string anchor, Notices notices)
    {
        if (anchor.Length > 0 && !parent.Manifest.HasTensors)
        {
            throw InputException.In(
                "--anchor",
                $"a model of format {parent.Manifest.FormatVersion} takes none",
                "Drop the flag, or fit the model again with this release"
            );
        }

        InputCohort input = NewSites.Labelled(
            Read(parent, request, isAnchored: anchor.Length > 0, notices),
            parent,
            isAnchored: anchor.Length > 0
        );
        NewStudy study = Prepare(
            parent,
            input,
            Anchoring.Of(anchor, parent, input, notices),
            isValidation: false,
            notices
        );
        study.RequireSomethingNew(notices);
        return SiteGain.Matched(study, notices);
    }

    /// <summary>As the parent would read the files.</summary>
    /// <param name="isAnchored">If so, they need no groups.</param>
    public static InputCohort Read(StoredModel parent, CohortRequest request, bool isAnchored, Notices notices)
    {
        if (parent.Manifest.Programs.Count == 0)
        {
            throw InputException.In(parent.Folder, "the model has no program", "Fit a new one");
        }

        ReadOptions options = new ModelGenes(parent).Guiding(request.Input.Options);
        request = request with { Input = request.Input with { Options = options } };
        ExpressionMatrix[] matrices = ReadStage.Open(request, notices);
        InputCohort input = ReadStage.Run(matrices, AsInParent(request, parent, matrices, isAnchored), notices);
        return request.Choices.Zeros is null ? WithoutPadding(input, parent, notices) : input;
    }

    /// <param name="isValidation">If so, a group that the parent lacks counts as none.</param>
    /// <param name="stretch">If given, the study gets a scale of its own, with so many times the parent's spreads.</param>
    public static NewStudy Prepare(
        StoredModel parent,
        InputCohort input,
        Anchoring anchoring,
        bool isValidation,
        Notices notices,
        double? stretch = null
    )
    {
        StudyScale[] scales = [];
        bool takesSites = parent.Manifest.HasTensors || isValidation;
        PreparedCohort prepared = PrepareStage.Run(input, notices, (_, drawn, _) =>
            scales = OtherPlatform.Scales(
                parent,
                input,
                drawn,
                takesSites && NewSites.AreNew(drawn, parent) ? anchoring : null,
                stretch,
                notices
            )
        );
        NewStudy study = new(parent, prepared, prepared.Cohort, scales, anchoring, takesGroups: !isValidation, notices);
        study.RequireGenes();
        return study;
    }

    /// <summary>On a scale of its own, with so many times the parent's spread in every gene.</summary>
    public NewStudy Stretched(double stretch) =>
        Prepare(Parent, Prepared.Input, Anchoring, isValidation: NewGroups.Length == 0, new Notices(), stretch);

    /// <summary>The samples as the parent would take them, with no group or batch that it lacks.</summary>
    public Cohort WithParentsLabels()
    {
        static Labels Old(Labels labels, int count) =>
            new([.. labels.Levels.Take(count)], [.. labels.Codes.Select(code => code < count ? code : -1)]);
        return Measured with { Groups = Old(Groups, OldGroups), Batches = Old(Batches, OldBatches) };
    }

    public CohortScorer ParentsScorer() => CohortScorer.Of(Parent) with { Alignment = Alignment };

    /// <summary>The study with all its samples, whose values may then only be enumerated.</summary>
    public NewStudy Whole() =>
        Prepared.IsPanel
            ? new NewStudy(Parent, Prepared, Prepared.All, Scales, Anchoring, takesGroups: true, new Notices())
            : this;

    /// <summary>A level of the study's own groups, as a position in <see cref="Groups"/>.</summary>
    public int GroupAt(int level) => LabelSpelling.Find(Groups.Levels, Prepared.Cohort.Groups.Levels[level]);

    // The parent decides the likelihood, and which columns are read unless flags name others.
    private static CohortRequest AsInParent(
        CohortRequest request,
        StoredModel parent,
        ExpressionMatrix[] matrices,
        bool isAnchored
    )
    {
        ModelManifest model = parent.Manifest;
        InputRequest input = request.Input;
        IEnumerable<string> covariates = model.Covariates.Select(covariate => covariate.Name);
        if (input.CovariateColumns.Except(covariates, StringComparer.OrdinalIgnoreCase).Any())
        {
            throw InputException.In(
                "--covariate",
                $"an extension has its parent's covariates: {Phrase.List(covariates)}",
                "Drop the flag, or fit a new model"
            );
        }

        bool IsListed(string column) =>
            input.Sheet?.Has(column) ?? matrices.All(matrix => matrix.Annotations?.Has(column) == true);
        string? IfListed(string? column) => column is not null && IsListed(column) ? column : null;
        input = input with
        {
            GroupColumn = input.GroupColumn ?? IfListed(model.GroupColumn),
            BatchColumn = input.BatchColumn ?? IfListed(model.BatchColumn),
            SubjectColumn = input.SubjectColumn ?? IfListed(model.SubjectColumn),
            CovariateColumns = [],
        };
        bool hasSites = isAnchored || (input.BatchColumn is not null && model.HasTensors);
        bool needsNoGroups =
            input.GroupColumn is null
            && (
                isAnchored && model.Groups.Count == 1
                || (hasSites && !IsListed(InputRequest.UsualGroupColumn) && matrices.Length == 1)
            );
        input = needsNoGroups ? input with { IsOneGroup = true } : input;

        // The parent's network stays as it is, so the new programs need only their linear start.
        FitSettings Brief(FitSettings usual) =>
            request.Choices.Override(usual) with
            {
                HoldOut = 0,
                Epochs = 1,
                NoLevel = !SeeksLevel(parent),
            };
        FitChoices choices = new(
            Recipe.Default.Preparation with
            {
                FewestSamples = hasSites ? FewestOfSite : Recipe.Default.Preparation.FewestSamples,
            },
            model.Likelihood,
            model.Transform,
            Brief
        )
        {
            AreInherited = true,
            Zeros = request.Choices.Zeros ?? (model.ZerosAreMissing ? Zeros.Missing : null),
        };
        return new CohortRequest(request.Paths, input, choices);
    }

    // A model of counts has no level of its own, but a study from another platform may.
    private static bool SeeksLevel(StoredModel parent) =>
        parent.Manifest.HasTensors
        && !(parent.Manifest.Settings.TryGetProperty("noLevel", out JsonElement flag) && flag.GetBoolean());

    private static InputCohort WithoutPadding(InputCohort input, StoredModel parent, Notices notices)
    {
        Cohort cohort = input.Cohort;
        GeneAlignment alignment = new ModelGenes(parent).Align(cohort.Genes, cohort.OtherNames);
        int[] padded = PaddedGenes.In(cohort.RowsWithGaps(), alignment, parent, CohortScorer.Of(parent).Scorer);
        if (padded.Length == 0)
        {
            return input;
        }

        notices.Warn(
            $"{PaddedGenes.Describe(cohort.Genes.Pick(padded))}. They count as not measured; --zeros measured "
                + "keeps them."
        );
        return input with { Cohort = cohort.WithGenes([.. Enumerable.Range(0, cohort.Genes.Count).Except(padded)]) };
    }

    private static Labels Appended(IReadOnlyList<string> old, Labels labels, Func<string, bool> takes)
    {
        string[] levels = [.. old, .. labels.Levels.Where(level => LabelSpelling.Find(old, level) < 0 && takes(level))];
        int[] codes = [.. labels.Levels.Select(level => LabelSpelling.Find(levels, level))];
        return new Labels(levels, [.. labels.Codes.Select(code => code < 0 ? code : codes[code])]);
    }

    private static Trait ColumnOf(Covariate covariate, InputCohort input, Notices notices)
    {
        Trait? trait = input.Traits.FirstOrDefault(column => column.IsNamed(covariate.Name));
        trait ??= new Trait(covariate.Name, Labels.None(input.Cohort.Count));
        string?[] texts =
        [
            .. Enumerable.Range(0, input.Cohort.Count).Select(sample => trait.TextFor(covariate, sample)),
        ];
        if (texts.Distinct().Select(covariate.Fault).FirstOrDefault(fault => fault is not null) is string fault)
        {
            throw new InputException($"{input.Cohort.Source}: {fault}");
        }

        int unknown = texts.Count(text => !Covariate.Encode([covariate], [text]).AreKnown);
        if (unknown > 0)
        {
            notices.Warn(
                $"the covariate {Phrase.Quote(covariate.Name)} is missing or new for "
                    + $"{Phrase.Count(unknown, "sample")}, which are taken at its average."
            );
        }

        return trait;
    }

    private void RequireGenes()
    {
        IEnumerable<string> unmatched = Measured.Genes.Where((_, gene) => Alignment.Targets[gene] < 0);
        Measured.Require(
            Coverage >= LeastCoverage
                || (Parent.Manifest.ScoresByLikelihood && Coverage * Parent.CoreGenes >= EnoughGenes),
            $"only {Phrase.Percent(Coverage)} of the model's genes are there; it lacks "
                + $"{Phrase.List(Parent.Genes.Pick(Alignment.Missing))} and has {Phrase.List(unmatched)}",
            GeneIds.AreProbes(Measured.Genes) && !GeneIds.AreProbes(Parent.Genes)
                    ? "These are probes, so give the platform's table with --annotation"
                : Parent.Manifest.ScoresByLikelihood ? $"Give half of them, or {EnoughGenes}"
                : "Give at least half of them"
        );
    }

    private void RequireSomethingNew(Notices notices)
    {
        Measured.Require(
            NewGroups.Length == 0 || Count >= FitSettings.SmallestOwnerGroup,
            $"{Phrase.Count(Count, "sample")} cannot bring a new group",
            $"Give at least {FitSettings.SmallestOwnerGroup}"
        );
        Measured.Require(
            NewGroups.Length + NewBatches.Length > 0,
            "every sample is of a group and a batch that the model has",
            "Name a column with the new batch by --batch, or give an --anchor, or score the samples with `mssvae-infer embed`"
        );
        notices.Info(
            $"New groups: {Phrase.List(NewGroups)}. New batches: {Phrase.List(NewBatches)}. "
                + $"The samples have {Phrase.Percent(Coverage)} of the model's genes."
        );
    }
}
