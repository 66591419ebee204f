using Mssvae.Shared.Scoring;
using Mssvae.Training.Model;

namespace Mssvae.Training.Pipelines;

/// <summary>
/// Extends a model of formats 1 to 3, which has only its graphs. They stay whole inside the new ones. Users' scores rest
/// on this, so it is frozen.
/// </summary>
internal sealed class WrappedModel(NewStudy study) : GrowingModel(study)
{
    public Additions Additions { get; private set; } = Additions.None(study);

    public override void LearnShift(Notices notices) => new StudyShift(Study, this).Learn(notices);

    public override void AddGroups(AddedPrograms? programs)
    {
        Programs = programs;
        Additions = Additions.With(programs);
        new StudyShift(Study, this).LearnOffsets();
    }

    public override ServedFiles Files()
    {
        StoredModel parent = Study.Parent;
        return new ServedFiles(
            ExtendedGraphs.Encoder(Study, Additions),
            ExtendedGraphs.Decoder(Study, Additions),
            [.. parent.Dispersions, .. Programs?.DispersionsOfAdded ?? []],
            parent.Slopes is null ? null : Slopes(parent.Slopes, Additions, Study.NewGroups.Length),
            parent.SlopeGraph
        );
    }

    protected override CohortScorer UnalignedScorer()
    {
        ServedFiles files = Files();
        ModelGraphs graphs = new(Draft, new TorchGraph(files.Encoder), new TorchGraph(files.Decoder))
        {
            Slopes = files.SlopeGraph is null ? null : new TorchGraph(files.SlopeGraph),
        };
        return new CohortScorer(
            Shared.Scoring.Scorer.OfGraphs(new ScorerParts(graphs, files.Dispersions, Coverage), files.Slopes)
        );
    }

    // A new group moves a gene by its shift, by its offset, and by the shift of the gene's programs.
    private static GeneSlopes Slopes(GeneSlopes parent, Additions additions, int newGroups)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        long addedGenes = additions.Offsets.shape[1] - parent.OfPrograms.Count;
        Tensor ForAllGenes(Tensor ofParent) => torch.nn.functional.pad(ofParent, [0, 0, 0, addedGenes]);
        Tensor ofOldPrograms = ForAllGenes(parent.OfPrograms.ToTensor());
        Tensor ofAdded = (ForAllGenes(additions.GeneShifts.t()) + additions.Offsets.t()).addmm(
            ofOldPrograms,
            additions.FactorShifts.t()
        );
        Tensor ofPrograms = additions.Programs is null
            ? ofOldPrograms
            : torch.cat([ofOldPrograms, additions.Programs.Slopes.t() + 0], 1);
        Tensor ofGroups = torch.cat([ForAllGenes(parent.OfGroups.ToTensor()), ofAdded.narrow(1, 0, newGroups)], 1);
        return new GeneSlopes(ofPrograms.ToRows(), ofGroups.ToRows(), parent.Curved);
    }
}
