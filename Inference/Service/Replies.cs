using Mssvae.Inference.Engine;
using Mssvae.V1;

namespace Mssvae.Inference.Service;

/// <summary>Turns one model's programs and results into messages.</summary>
internal sealed class Replies(StoredModel model)
{
    private const int UsualGenes = 10;
    private const int UsualTerms = 5;

    private readonly IReadOnlyList<ProgramSummary> _programs = model.Manifest.Programs;
    private readonly ILookup<string, int> _byOwner = model
        .Manifest.Programs.Index()
        .ToLookup(program => program.Item.Owner, program => program.Index);

    public static Reconstruction Reconstruction(SampleResult result) =>
        result.Scores is { } scores
            ? new Reconstruction
            {
                Sample = result.Name,
                Values = { scores.Expected },
                Quality = Quality(scores.Quality),
            }
            : new Reconstruction { Sample = result.Name, Error = result.Refusal };

    public Embedding Embedding(SampleResult result, EmbedRequest request) =>
        result.Scores is not { } scores
            ? new Embedding { Sample = result.Name, Error = result.Refusal }
            : new Embedding
            {
                Sample = result.Name,
                Shared = Factors(scores, ModelManifest.SharedOwner),
                Specific = scores.Group is null ? null : Factors(scores, scores.Group),
                Quality = Quality(scores.Quality),
                TopPrograms =
                {
                    _programs
                        .Zip(scores.Means)
                        .Where(pair => !float.IsNaN(pair.Second))
                        .OrderByDescending(pair => Math.Abs(pair.Second))
                        .Take(int.CreateSaturating(request.TopPrograms))
                        .Select(pair => new ActiveProgram
                        {
                            Program = pair.First.Name,
                            Activity = pair.Second,
                            Label = pair.First.Label,
                            Genes = { Genes(pair.First, request.TopGenes) },
                        }),
                },
                GroupEvidence =
                {
                    model
                        .Manifest.Groups.Zip(scores.GroupEvidence ?? [], (group, elbo) =>
                            new GroupEvidence { Group = group, RelativeElbo = elbo }
                        )
                        .OrderByDescending(each => each.RelativeElbo),
                },
            };

    public GeneMatching Matching(GeneAlignment alignment) =>
        new()
        {
            Matched = (uint)(model.Genes.Count - alignment.Missing.Length),
            Translated = (uint)alignment.Translated,
            Missing = { model.Genes.Pick(alignment.Missing) },
            Ambiguous = { alignment.Ambiguous },
        };

    /// <param name="genes">Null for all genes and all terms.</param>
    public V1.Program Program(ProgramSummary program, uint? genes)
    {
        V1.Program message = new()
        {
            Name = program.Name,
            Group = program.IsShared ? "" : program.Owner,
            Size = (uint)program.Size,
            Label = program.Label,
            Genes = { Genes(program, genes ?? uint.MaxValue) },
            Terms =
            {
                model
                    .Terms[program.Name]
                    .Take(genes is null ? int.MaxValue : UsualTerms)
                    .Select(term => new V1.EnrichedTerm
                    {
                        Id = term.Id,
                        Name = term.Name,
                        Hits = (uint)term.Hits,
                        FoldEnrichment = (float)term.FoldEnrichment,
                        AdjustedPValue = term.AdjustedPValue,
                    }),
            },
        };
        if (program.Stability is double stability)
        {
            message.Stability = (float)stability;
        }

        return message;
    }

    private static Quality Quality(SampleQuality quality) =>
        new()
        {
            LibrarySize = quality.LibrarySize,
            Coverage = quality.Coverage,
            ProgramCoverage = { quality.ProgramCoverage },
            FitDeviance = quality.FitDeviance,
            FitPercentile = quality.FitPercentile,
            Flags = { quality.Doubts.Select(doubt => (QualityFlag)doubt) },
        };

    private Factors Factors(SampleScores scores, string owner) =>
        new()
        {
            Programs = { _byOwner[owner].Select(program => _programs[program].Name) },
            Means = { scores.Means.Pick(_byOwner[owner]) },
            StandardDeviations = { scores.Deviations.Pick(_byOwner[owner]) },
        };

    private IEnumerable<ProgramGene> Genes(ProgramSummary program, uint count) =>
        model
            .Members[program.Name]
            .Take(count == 0 ? UsualGenes : int.CreateSaturating(count))
            .Select(member =>
            {
                ProgramGene gene = new()
                {
                    Gene = member.Gene,
                    Symbol = member.Symbol,
                    Weight = (float)member.Weight,
                    InclusionProbability = (float)member.InclusionProbability,
                    EffectSize = (float)member.EffectSize,
                    Direction = Enum.Parse<V1.Direction>(member.Direction.ToString()),
                };
                if (member.Support is double support)
                {
                    gene.Support = (float)support;
                }

                return gene;
            });
}
