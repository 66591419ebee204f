using Mssvae.Shared.Samples;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Findings;
using Mssvae.Training.Model;
using Mssvae.Training.Search;

namespace Mssvae.Training.Pipelines;

/// <summary>A study's own programs, moved from a model of that study alone into the extended one.</summary>
internal sealed class AddedPrograms
{
    private readonly NewStudy _study;

    public AddedPrograms(NewStudy study, DescribedModel fit)
    {
        _study = study;

        Genes = new StudyGenes(study, fit.Cohort.Genes);
        Encoder = fit.Final.Tensors.Encoder;

        string[] allGenes = [.. study.Parent.Genes, .. Genes.Added];
        Dictionary<string, string> names = fit.Cohort.Genes.Zip(allGenes.Pick(Genes.Positions)).ToDictionary();
        bool isOnlyGroup = study.Prepared.Cohort.Groups.Levels.Count == 1;
        string[] owners = [.. fit.Programs.Select(program => isOnlyGroup ? study.NewGroups[0] : program.Summary.Owner)];
        Programs = [.. fit.Programs.Select((program, index) => Renamed(program, owners[..(index + 1)], names))];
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
        Observation observation = fit.Final.Tensors.Observation;
        ObservationOfAdded = observation with
        {
            Center = observation.Center.Rows(added),
            Scale = observation.Scale.Rows(added),
        };

        double[] means = GeneMoments.Of(fit.Cohort).Mean;
        double total = fit.Model.Observation.Library.IsLatent ? means.Sum() : 1;
        LevelsOfAdded = Tensors.From(means.Pick(added).Select(mean => mean / total));
    }

    public StudyGenes Genes { get; }

    /// <summary>Over the study's modelled genes and its batches.</summary>
    public ServedEncoder Encoder { get; }

    public IReadOnlyList<FittedProgram> Programs { get; }

    /// <summary>By the study's own groups and names.</summary>
    public IReadOnlyList<ProgramFacts> Facts { get; }

    public int Count => Programs.Count;

    /// <summary>All genes by these programs.</summary>
    public Tensor Loadings { get; }

    /// <summary>These programs by all genes, on the scale of the link.</summary>
    public Tensor Slopes { get; }

    public float[] DispersionsOfAdded { get; }

    public Observation ObservationOfAdded { get; }

    /// <summary>On the input's scale, and for counts as a share of the library.</summary>
    public Tensor LevelsOfAdded { get; }

    /// <param name="owners">Of the added programs up to this one.</param>
    private FittedProgram Renamed(FittedProgram program, string[] owners, Dictionary<string, string> geneNames)
    {
        string owner = owners[^1];
        IEnumerable<string> inParent = _study.Parent.Manifest.Programs.Select(old => old.Owner);
        string name = $"{owner}_{inParent.Concat(owners).Count(earlier => earlier == owner)}";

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
