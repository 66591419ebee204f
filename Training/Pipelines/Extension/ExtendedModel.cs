using Mssvae.Shared.Samples;
using Mssvae.Shared.Scoring;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Findings;
using Mssvae.Training.Output;
using Mssvae.Training.Search;

namespace Mssvae.Training.Pipelines;

/// <summary>Puts a parent and its additions together as the content of one folder.</summary>
internal sealed class ExtendedModel
{
    private readonly NewStudy _study;
    private readonly StudyScorer _scorer;
    private readonly AddedPrograms? _added;
    private readonly SamplePosterior[] _posteriors;

    /// <param name="known">Null if there is no new group.</param>
    public ExtendedModel(NewStudy study, Additions additions, KnownPrograms? known)
    {
        _study = study;
        _added = additions.Programs;
        _scorer = new StudyScorer(study, additions);
        _posteriors = _scorer.Encode(Enumerable.Range(0, study.Count));

        StoredModel parent = study.Parent;
        FittedProgram[] programs =
        [
            .. parent.Manifest.Programs.Select((program, index) => Inherited(program, index, known)),
            .. _added?.Programs ?? [],
        ];
        ScoreTable scores = Scores(programs);
        Content = new ModelContent(
            Manifest(scores),
            _scorer.Encoder,
            _scorer.Decoder,
            [.. parent.Genes, .. _added?.Genes.Added ?? []],
            _added?.Genes.OtherNames ?? parent.OtherNames,
            Loadings(),
            _scorer.Dispersions,
            programs,
            scores,
            TrainingSamples: study.Measured.Samples.ToHashSet()
        );
    }

    public ModelContent Content { get; }

    /// <summary>
    /// What the report can show of each program in the new samples. The old ones' curves were never served.
    /// </summary>
    public ProgramFacts[] Facts()
    {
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
                return known!.Strengths[index][level].Row(program.Name, group);
            }

            // A model of the first release has no presence.
            return parent.Presence[program.Name].ElementAtOrDefault(position)
                ?? Strength.Unknown.Row(program.Name, group);
        }

        return new FittedProgram(index, program, [.. parent.Members[program.Name]])
        {
            Terms = [.. parent.Terms[program.Name]],
            Presence = [.. _study.Groups.Levels.Select(InGroup)],
        };
    }

    private ScoreTable Scores(FittedProgram[] programs)
    {
        NewStudy whole = _study.Whole();
        IEnumerable<Conditions> conditions = Enumerable.Range(0, whole.Count).Select(whole.ConditionsOf);
        IEnumerable<SamplePosterior> posteriors =
            whole == _study ? _posteriors : _scorer.Encode(whole.Measured.Rows, conditions);
        float[] Row(SamplePosterior posterior, int sample) =>
            _scorer.Graphs.OwnPrograms(posterior.Means, whole.Groups.Codes[sample], others: float.NaN);
        Matrix<float> scores = new([.. posteriors.SelectMany(Row)], whole.Count, programs.Length);
        string[] names = [.. programs.Select(program => program.Summary.Name)];
        return new ScoreTable(whole.Measured.Samples, names, scores, whole.Groups);
    }

    private Matrix<float> Loadings()
    {
        StoredModel parent = _study.Parent;
        Tensor old = torch.stack([.. parent.Loadings.Select(row => Tensors.From(row))]);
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
            return program with { GroupMeans = [.. ofOldGroups, .. scores.GroupMeans(index).Skip(_study.OldGroups)] };
        }

        return draft with
        {
            FormatVersion = ModelManifest.CurrentFormat,
            ProductVersion = ModelManifest.ThisProductVersion,
            GroupColumn = draft.GroupColumn ?? input.GroupColumn,
            BatchColumn = draft.BatchColumn ?? input.BatchColumn,
            SubjectColumn = input.SubjectColumn,
            Programs = [.. draft.Programs.Select(WithMeans)],
            Extensions = [.. draft.Extensions.SkipLast(1), draft.Extensions[^1] with { Quality = Quality() }],
            Inputs = [.. draft.Inputs, .. input.Files],
        };
    }

    // As serving measures it: over the first fit's genes, as far as they are there.
    private QualityReference Quality()
    {
        StoredModel parent = _study.Parent;
        int[] samples = Enumerable.Range(0, _study.Count).ToArray().Spread(FitAssessment.MostSamples);
        ModelManifest model = parent.Manifest;
        Deviance deviance = new(model.Likelihood, model.Transform, parent.Dispersions[..parent.CoreGenes]);
        float[][] Rows(float[] block) => [.. block.Chunk(_scorer.Graphs.Genes).Select(row => row[..parent.CoreGenes])];
        float[][] values = Rows(_scorer.Values(samples));
        double[] Deviances(Func<int, Conditions> conditions)
        {
            float[][] expected = Rows(_scorer.Decode(_posteriors.Pick(samples), samples.Select(conditions)));
            return
            [
                .. values.Zip(expected, (seen, mean) =>
                    deviance.Total(seen, mean) / (_study.Coverage * parent.CoreGenes)
                ),
            ];
        }

        // A sample is judged by these only if its batch or its group says that it is of this study.
        Conditions WithNoGroup(int sample) => _study.ConditionsOf(sample) with { Group = Conditions.Unknown };
        Func<int, Conditions> withLess = _study.NewBatches.Length > 0 ? WithNoGroup : _study.ConditionsOf;
        SampleValues[] rows = [.. values.Select(row => new SampleValues(null, row))];
        return FitAssessment.Reference(Deviances(_study.ConditionsOf), Deviances(withLess), rows, _study.Coverage);
    }
}
