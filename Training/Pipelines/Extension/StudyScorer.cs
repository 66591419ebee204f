using Mssvae.Shared.Scoring;
using Mssvae.Training.Findings;
using Mssvae.Training.Model;

namespace Mssvae.Training.Pipelines;

/// <summary>Makes the scorer of a parent with some additions, for the samples of the study.</summary>
internal static class StudyScorer
{
    /// <summary>Scores as the model did before it was extended.</summary>
    public static Scorer OfParent(StoredModel parent)
    {
        ModelGraphs graphs = new(
            parent.Manifest,
            new TorchGraph(parent.EncoderGraph),
            new TorchGraph(parent.DecoderGraph)
        )
        {
            Slopes = parent.SlopeGraph is null ? null : new TorchGraph(parent.SlopeGraph),
        };
        ProgramCoverage coverage = new(
            parent.Genes,
            parent.Manifest.Programs.Select(program => parent.Members[program.Name])
        );
        return Scorer.Of(graphs, parent.Dispersions, parent.Slopes, coverage);
    }

    public static CohortScorer Of(NewStudy study, Additions additions)
    {
        StoredModel parent = study.Parent;
        IReadOnlyList<FittedProgram> added = additions.Programs?.Programs ?? [];
        ModelExtension extension = new(
            parent.Hash,
            study.NewGroups,
            study.NewBatches,
            parent.Genes.Count,
            Math.Round(study.Coverage, 4),
            parent.Manifest.Quality
        );
        ModelManifest manifest = parent.Manifest with
        {
            Groups = study.Groups.Levels,
            Batches = study.Batches.Levels,
            Programs = [.. parent.Manifest.Programs, .. added.Select(program => program.Summary)],
            Extensions = [.. parent.Manifest.Extensions, extension],
        };
        ServedGraphs served = new(
            ExtendedGraphs.Encoder(study, additions),
            ExtendedGraphs.Decoder(study, additions),
            [.. parent.Dispersions, .. additions.Programs?.DispersionsOfAdded ?? []],
            parent.Slopes is null ? null : Slopes(parent.Slopes, additions, study.NewGroups.Length),
            parent.SlopeGraph
        );
        IEnumerable<IEnumerable<ProgramMember>> members =
        [
            .. parent.Manifest.Programs.Select(program => parent.Members[program.Name]),
            .. added.Select(program => program.Members),
        ];
        ProgramCoverage coverage = new([.. parent.Genes, .. additions.Programs?.Genes.Added ?? []], members);
        return new CohortScorer(manifest, served, coverage)
        {
            Alignment = additions.Programs?.Genes.Alignment ?? study.Alignment,
        };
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
