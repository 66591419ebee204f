using Mssvae.Shared.Samples;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Export;
using Mssvae.Training.Interpretation;
using Mssvae.Training.Judging;
using Mssvae.Training.Model;

namespace Mssvae.Training.Extension;

/// <summary>A study's own programs, moved from a model of that study alone into the extended one.</summary>
internal sealed class AddedPrograms
{
    private readonly NewStudy _study;

    public AddedPrograms(NewStudy study, DescribedModel fit)
    {
        _study = study;

        Genes = new StudyGenes(study, fit.Cohort.Genes);
        Encoder = EncoderGraph.Build(fit.Model, fit.Factors, fit.Cohort.Covariates.Width);

        Dictionary<string, int> counts = study
            .Parent.Manifest.Programs.CountBy(program => program.Owner)
            .ToDictionary();
        string[] allGenes = [.. study.Parent.Genes, .. Genes.Added];
        Dictionary<string, string> names = fit.Cohort.Genes.Zip(allGenes.Pick(Genes.Positions)).ToDictionary();
        Programs = [.. fit.Programs.Select(program => Renamed(program, counts, names))];
        Facts = fit.Facts;

        MaskedDecoder decoder = fit.Model.Decoder;
        Tensor loadings = (decoder.Loadings * decoder.Support).detach();
        Tensor Placed(Tensor perGene) =>
            torch
                .zeros(allGenes.Length, Count)
                .index_copy_(0, Tensors.Indices(Genes.Positions), perGene.Columns(fit.Factors).cpu());
        Loadings = Placed(loadings);
        Slopes = Placed(loadings * decoder.Skip.detach() * fit.Model.Observation.Scale.unsqueeze(1)).t();

        int[] added = Genes.Positions.IndicesWhere(position => position >= study.Parent.Genes.Count);
        DispersionsOfAdded = fit.Model.Dispersions().Pick(added);
        double[] means = GeneMoments.Of(fit.Cohort).Mean;
        double total = fit.Model.Observation.IsCounts ? means.Sum() : 1;
        LevelsOfAdded = Tensors.From(means.Pick(added).Select(mean => mean / total));
    }

    public StudyGenes Genes { get; }

    /// <summary>A graph over the study's modelled genes and its batches.</summary>
    public byte[] Encoder { get; }

    public IReadOnlyList<FittedProgram> Programs { get; }

    /// <summary>By the study's own groups and names.</summary>
    public IReadOnlyList<ProgramFacts> Facts { get; }

    public int Count => Programs.Count;

    /// <summary>All genes by these programs.</summary>
    public Tensor Loadings { get; }

    /// <summary>These programs by all genes, on the scale of the link.</summary>
    public Tensor Slopes { get; }

    public float[] DispersionsOfAdded { get; }

    /// <summary>On the input's scale, and for counts as a share of the library.</summary>
    public Tensor LevelsOfAdded { get; }

    /// <param name="counts">How many programs each owner has so far.</param>
    private FittedProgram Renamed(
        FittedProgram program,
        Dictionary<string, int> counts,
        Dictionary<string, string> geneNames
    )
    {
        bool isOnlyGroup = _study.Prepared.Cohort.Groups.Levels.Count == 1;
        string owner = isOnlyGroup ? _study.NewGroups[0] : program.Summary.Owner;
        counts[owner] = counts.GetValueOrDefault(owner) + 1;
        string name = $"{owner}_{counts[owner]}";

        ProgramPresence InGroup(string group) =>
            program.Presence.FirstOrDefault(row => LabelSpelling.Key(row.Group) == LabelSpelling.Key(group)) is { } seen
                ? seen with
                {
                    Program = name,
                    Group = group,
                }
                : Strength.Unknown.Row(name, group);
        return program with
        {
            Summary = program.Summary with
            {
                Name = name,
                Owner = owner,
                ScoredGroups = owner == ModelManifest.SharedOwner ? _study.NewGroups : null,
            },
            Members =
            [
                .. program.Members.Select(member => member with { Program = name, Gene = geneNames[member.Gene] }),
            ],
            Terms = [.. program.Terms.Select(term => term with { Program = name })],
            Presence = [.. _study.Groups.Levels.Select(InGroup)],
        };
    }
}
