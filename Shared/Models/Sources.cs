using Mssvae.Shared.Samples;

namespace Mssvae.Shared.Models;

/// <summary>All sources of a model, the oldest first, and which of them a sample's labels allow.</summary>
internal sealed class Sources
{
    private readonly ModelManifest _model;

    public Sources(ModelManifest model)
    {
        _model = model;
        IReadOnlyList<StudySummary> studies = model.Studies ?? [];
        string[] onOwnScale = [.. model.Groups.Where(group => !IsOfStudy(group))];
        IEnumerable<Source> all = [.. OnOwnScale(onOwnScale), .. studies.SelectMany(OfStudy)];
        All = [.. all.Select(WithSite).OrderBy(source => source.Generation)];
    }

    public IReadOnlyList<Source> All { get; }

    /// <summary>Whether any is on the model's own scale, and on none of a study.</summary>
    public bool HaveOwnScale => All.Any(source => source.Study is null);

    /// <summary>What a sample may give as its batch: the batches, then the other sources.</summary>
    public IReadOnlyList<string> Names =>
        field ??= [
            .. _model
                .Batches.Concat((_model.Studies ?? []).Select(study => study.Name))
                .Concat(All.Where(source => source.Batch is null && !source.LacksBatch).Select(source => source.Name))
                .Distinct(),
        ];

    /// <summary>Those of a batch, a study or a source's own name; none if the model has no such name.</summary>
    public Source[] Named(string label)
    {
        int batch = LabelSpelling.Find(_model.Batches, label);
        if (batch >= 0)
        {
            return [.. All.Where(source => source.Batch == batch)];
        }

        int position = LabelSpelling.Find(Names, label);
        string? name = position < 0 ? null : Names[position];
        return
        [
            .. All.Where(source =>
                source.Groups is not null && name is not null && (source.Study?.Name ?? source.Name) == name
            ),
        ];
    }

    /// <summary>The source of a sample that the model was fitted or extended with.</summary>
    public Source Of(string? group, int? batch)
    {
        Source[] ofBatch = [.. All.Where(source => source.Batch == batch)];
        bool HasGroup(Source source) => (source.Groups ?? source.Study?.Groups)?.Contains(group) == true;
        return ofBatch.FirstOrDefault(HasGroup) ?? ofBatch.FirstOrDefault() ?? All[0];
    }

    /// <summary>0 for a group of the first fit, and n for one that the n-th extension brought.</summary>
    public int GenerationOf(string group) => GenerationWith(added => added.Groups.Contains(group));

    /// <summary>Whether a group came with a study of its own scale. One that came as a site of known groups has no claim on them.</summary>
    public bool IsOfStudy(string group) =>
        _model.Studies?.Any(study => study.Groups.Contains(group) && GenerationOf(study) == GenerationOf(group))
        == true;

    private int GenerationWith(Func<ModelExtension, bool> brought) =>
        _model.Extensions.IndicesWhere(brought).FirstOrDefault(-1) + 1;

    private int GenerationOf(int batch) => GenerationWith(added => added.Batches.Contains(_model.Batches[batch]));

    private int GenerationOf(StudySummary study) =>
        Math.Max(
            study.Groups.Select(GenerationOf).DefaultIfEmpty().Max(),
            BatchesOf(study).Select(GenerationOf).DefaultIfEmpty().Min()
        );

    private int[] BatchesOf(StudySummary study) =>
        _model.Batches.IndicesWhere(batch => study.Batches?.Contains(batch) != false);

    private IEnumerable<Source> OnOwnScale(string[] groups)
    {
        if (!groups.Any(group => GenerationOf(group) == 0))
        {
            return [];
        }

        // A site on another platform keeps its name to itself.
        bool IsOfOtherScale(string batch) =>
            _model.Studies?.Any(study =>
                study.Batches?.Contains(batch) == true && BatchesOf(study).All(each => GenerationOf(each) > 0)
            ) == true;
        int[] batches = _model.Batches.IndicesWhere(batch => !IsOfOtherScale(batch));

        // An extension without a batch keeps its shift in its groups' offsets.
        int[] shiftedByGroup =
        [
            .. groups
                .Select(GenerationOf)
                .Distinct()
                .Where(generation => generation > 0 && _model.Extensions[generation - 1].Batches.Count == 0),
        ];
        bool hasBatches = batches.Any(batch => GenerationOf(batch) == 0);
        Source Unbatched(string name, int generation, IEnumerable<string> ofSource) =>
            At(name, generation) with
            {
                Groups = [.. ofSource],
                LacksBatch = hasBatches,
            };
        return
        [
            Unbatched(Source.OfTraining, 0, groups.Where(group => !shiftedByGroup.Contains(GenerationOf(group)))),
            .. shiftedByGroup.Select(generation =>
                Unbatched(
                    $"extension-{generation}",
                    generation,
                    groups.Where(group => GenerationOf(group) == generation)
                ) with
                {
                    LacksBatch = false,
                }
            ),
            .. batches.Select(batch => At(_model.Batches[batch], GenerationOf(batch)) with { Batch = batch }),
        ];
    }

    private IEnumerable<Source> OfStudy(StudySummary study)
    {
        int generation = GenerationOf(study);
        int[] batches = BatchesOf(study);
        Source InBatch(string name, int batch) =>
            At(name, Math.Max(generation, GenerationOf(batch))) with
            {
                Study = study,
                Batch = batch,
            };
        if (study.Batches is [string only])
        {
            // The scale tells the batch.
            return [InBatch(only, batches[0]) with { Groups = study.Groups }];
        }

        bool hasBatches = batches.Any(batch => GenerationOf(batch) == generation);
        return
        [
            At(study.Name, generation) with
            {
                Study = study,
                Groups = study.Groups,
                LacksBatch = hasBatches,
            },
            .. batches.Select(batch => InBatch($"{study.Name}/{_model.Batches[batch]}", batch)),
        ];
    }

    private Source WithSite(Source source)
    {
        string? batch = source.Batch is int position ? _model.Batches[position] : null;
        return source with
        {
            Site = _model
                .Extensions.ElementAtOrDefault(source.Generation - 1)
                ?.Sites?.FirstOrDefault(site => site.Batch == batch),
        };
    }

    private Source At(string name, int generation)
    {
        ModelExtension? added = generation == 0 ? null : _model.Extensions[generation - 1];
        return new Source(name, generation, added?.Quality ?? _model.Quality) { Coverage = added?.Coverage ?? 1 };
    }
}
