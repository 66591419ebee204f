using Mssvae.Shared.Samples;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Findings;
using Mssvae.Training.Model;
using Mssvae.Training.Output;
using Mssvae.Training.Search;

namespace Mssvae.Training.Pipelines;

/// <summary>Puts a parent and its additions together as the content of one folder.</summary>
internal sealed class ExtendedModel
{
    private readonly NewStudy _study;
    private readonly CohortScorer _scorer;
    private readonly AddedPrograms? _added;

    /// <param name="known">Null if there is no new group.</param>
    public ExtendedModel(
        NewStudy study,
        GrowingModel grown,
        KnownPrograms? known,
        AnnotationRequest annotation,
        Notices notices
    )
    {
        _study = study;
        _added = grown.Programs;
        _scorer = grown.Scorer();

        StoredModel parent = study.Parent;
        FittedProgram[] programs =
        [
            .. parent.Manifest.Programs.Select((program, index) => Inherited(program, index, known)),
            .. _added?.Programs ?? [],
        ];
        ScoreTable scores = ScoreTable.Of(study.Whole().Measured, _scorer);
        Content = new ModelContent(
            Manifest(scores),
            grown.Files(),
            [.. parent.Genes, .. _added?.Genes.Added ?? []],
            _added?.Genes.OtherNames ?? parent.OtherNames,
            Loadings(),
            programs,
            scores,
            TrainingSamples: study.Measured.Samples.ToHashSet(),
            study.Prepared.All
        )
        {
            Scales = Scales(),
            Signatures = Signatures.Extended(
                parent,
                known is null ? Signatures.None : Signatures.Of(study.Prepared, known.Data.Normalizer, annotation),
                study.NewGroups
            ),
            References =
            [
                .. parent.References,
                .. scores.References().Where(range => study.NewGroups.Contains(range.Group)),
            ],
            Effects = parent.Effects,
            Predictors = parent.Predictors,
            Parents = File.Exists(Path.Combine(parent.Folder, ModelFiles.Embeddings))
                ? StoredSamples.Read(parent, notices)
                : null,
        };
    }

    public ModelContent Content { get; }

    /// <summary>
    /// What the report can show of each program in the new samples. The old ones' curves were never served.
    /// </summary>
    public ProgramFacts[] Facts()
    {
        // Before format 4 only the parent's run has its cautions.
        StoredModel parent = _study.Parent;
        IReadOnlyList<ProgramFacts>? ofParent =
            !parent.Manifest.HasTensors && RunRecord.ExistsIn(parent.Folder)
                ? RunRecord.Read(parent.Folder).Programs
                : null;
        int[] anchors = FittedProgram.CountAnchors(Content.Programs);
        ProgramFacts OfProgram(FittedProgram program, int index)
        {
            ProgramFacts? measured = _added?.Facts.ElementAtOrDefault(index - _study.Parent.Manifest.Programs.Count);
            return (measured ?? ProgramFacts.Unmeasured) with
            {
                Name = program.Summary.Name,
                VarianceExplained = new double?[_study.Groups.Levels.Count],
                DevianceShare = null,
                Activity = ProgramDiagnostics.Activity(Content.Scores.Column(index), Content.Scores.Groups),
                Anchors = anchors[index],
                Inherited = measured is null ? program.Summary.Cautions ?? ofParent?[index].AnonymousWarnings() : null,
            };
        }

        return [.. Content.Programs.Select(OfProgram)];
    }

    private FittedProgram Inherited(ProgramSummary program, int index, KnownPrograms? known)
    {
        StoredModel parent = _study.Parent;
        ProgramPresence InGroup(string group, int position)
        {
            if (position >= _study.OldGroups)
            {
                int level = LabelSpelling.Find(_study.Prepared.Cohort.Groups.Levels, group);
                return known!.Strengths[index][level].Row(program.Name, group) with
                {
                    Measured = known.Measured(program.Name),
                };
            }

            // A model of format 1 has no presence.
            return parent.Presence[program.Name].ElementAtOrDefault(position)
                ?? Strength.Unknown.Row(program.Name, group);
        }

        return new FittedProgram(index, program, [.. parent.Members[program.Name]])
        {
            Terms = [.. parent.Terms[program.Name]],
            Presence = [.. _study.Groups.Levels.Select(InGroup)],
        };
    }

    // The parent's, then those of the new studies.
    private StudyScale[] Scales()
    {
        int genes = _scorer.Graphs.Genes;
        StudyScale Placed(StudyScale scale, IEnumerable<int> targets)
        {
            GeneScale[] placed = [.. Enumerable.Repeat(GeneScale.Unmeasured, genes)];
            foreach ((GeneScale gene, int target) in scale.Genes.Zip(targets).Where(pair => pair.Second >= 0))
            {
                placed[target] = gene;
            }

            return new StudyScale(scale.Study, placed);
        }

        IEnumerable<StudyScale> old = _study.Parent.Scales.Select(scale => Placed(scale, Enumerable.Range(0, genes)));
        IEnumerable<StudyScale> added = _study.Scales.Select(scale => Placed(scale, _scorer.Alignment!.Targets));
        return [.. old.Concat(added).DistinctBy(scale => scale.Study.Name)];
    }

    private Matrix<float> Loadings()
    {
        StoredModel parent = _study.Parent;
        Tensor old = parent.Loadings.ToTensor();
        Tensor padded = torch.nn.functional.pad(old, [0, 0, 0, _added?.Genes.Added.Length ?? 0]);
        return (_added is null ? padded : torch.cat([padded, _added.Loadings], 1)).ToMatrix();
    }

    private ModelManifest Manifest(ScoreTable scores)
    {
        ModelManifest draft = _scorer.Graphs.Model;
        InputCohort input = _study.Prepared.Input;
        ProgramSummary WithMeans(ProgramSummary program, int index)
        {
            IEnumerable<double?> ofOldGroups = program.GroupMeans ?? new double?[_study.OldGroups];
            bool isAdded = index >= _study.Parent.Manifest.Programs.Count;
            return program with
            {
                GroupMeans = [.. ofOldGroups, .. scores.GroupMeans(index).Skip(_study.OldGroups)],
                Cautions =
                    isAdded && draft.HasTensors
                        ? _added!.Facts[index - _study.Parent.Manifest.Programs.Count].AnonymousWarnings()
                        : program.Cautions,
                Range = isAdded && draft.HasTensors ? scores.Range(index) : program.Range,
            };
        }

        return draft with
        {
            // An extension scores as its parent does. Format 2 was the first that could hold one.
            FormatVersion = Math.Max(2, draft.FormatVersion),
            ProductVersion = ModelManifest.ThisProductVersion,
            GroupColumn = draft.GroupColumn ?? input.GroupColumn,
            BatchColumn = draft.BatchColumn ?? input.BatchColumn,
            SubjectColumn = input.SubjectColumn,
            LogBase = draft.LogBase ?? _study.Prepared.Settings.LogBase,
            Programs = [.. draft.Programs.Select(WithMeans)],
            Extensions = [.. draft.Extensions.SkipLast(1), draft.Extensions[^1] with { Quality = Quality() }],

            Inputs = [.. draft.Inputs, .. input.Files],
        };
    }

    // A sample is judged by these only if its batch or its group says that it is of this study.
    private QualityReference Quality()
    {
        Cohort samples = _study.Measured;
        Cohort anonymous = _study.NewBatches.Length > 0 ? samples with { Groups = samples.Groups.Unknown() } : samples;
        QualityReference own = FitAssessment.Reference(_scorer, samples, anonymous);

        // The shift was fitted to these samples, and on another platform the gain too. Their errors add to a new one's misfit.
        int spent = _study.Scales.Length > 0 ? 3 : 1;
        double inNew = _study.Parent.Manifest.HasTensors
            ? (samples.Count + 1.0) / Math.Max(1, samples.Count - spent)
            : 1;
        double[] Raised(double[] misfits) => [.. misfits.Select(misfit => Math.Round(inNew * misfit, 5))];
        return own with { WithGroup = Raised(own.WithGroup), WithoutGroup = Raised(own.WithoutGroup) };
    }
}
