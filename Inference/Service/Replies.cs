using Mssvae.Shared.Genes;
using Mssvae.V1;

namespace Mssvae.Inference.Service;

/// <summary>Turns one model's results into messages.</summary>
internal sealed class Replies(StoredModel model, ProgramMessages programMessages)
{
    private readonly IReadOnlyList<ProgramSummary> _programs = model.Manifest.Programs;

    public Reconstruction Reconstruction(SampleResult result)
    {
        SampleScores? scores = result.Scores;
        if (scores is null)
        {
            return new Reconstruction { Sample = result.Name, Error = result.Refusal };
        }

        return new Reconstruction
        {
            Sample = result.Name,
            Values = { scores.Expected },
            Quality = Quality(scores),
        };
    }

    public Embedding Embedding(SampleResult result, EmbedRequest request)
    {
        SampleScores? scores = result.Scores;
        if (scores is null)
        {
            return new Embedding { Sample = result.Name, Error = result.Refusal };
        }

        return new Embedding
        {
            Sample = result.Name,
            Shared = Factors(scores, program => program.IsShared && program.Reaches(scores.Group)),
            Specific = scores.Group is null
                ? null
                : Factors(scores, program => !program.IsShared && program.Reaches(scores.Group)),
            Others = request.AllPrograms ? Factors(scores, program => !program.Reaches(scores.Group)) : null,
            Quality = Quality(scores),
            TopPrograms = { TopPrograms(scores.Means, request) },
            GroupEvidence = { RankedGroups(scores.GroupEvidence ?? []) },
        };
    }

    public GeneMatching Matching(GeneAlignment alignment) =>
        new()
        {
            Matched = (uint)(model.Genes.Count - alignment.Missing.Length),
            Translated = (uint)alignment.Translated,
            Missing = { model.Genes.Pick(alignment.Missing) },
            Ambiguous = { alignment.Ambiguous },
        };

    private Quality Quality(SampleScores scores)
    {
        SampleQuality quality = scores.Quality;
        return new Quality
        {
            LibrarySize = quality.LibrarySize,
            Coverage = quality.Coverage,
            ProgramCoverage = { quality.ProgramCoverage },
            FitDeviance = quality.FitDeviance,
            FitPercentile = quality.FitPercentile,
            FitRatio = quality.FitRatio,
            Source = quality.Source,
            OverallLevel = quality.Level,
            Flags = { quality.Doubts.Select(doubt => (QualityFlag)doubt) },
            UnmeasuredPrograms =
            {
                _programs.Where((_, program) => scores.IsUnmeasured(program)).Select(program => program.Name),
            },
        };
    }

    private Factors Factors(SampleScores scores, Func<ProgramSummary, bool> isListed)
    {
        int[] positions = _programs.IndicesWhere(isListed);
        return new Factors
        {
            Programs = { positions.Select(program => _programs[program].Name) },
            Means = { scores.Means.Pick(positions) },
            StandardDeviations = { scores.Deviations.Pick(positions) },
        };
    }

    /// <summary>Those of the sample's programs that are farthest from zero.</summary>
    private IEnumerable<ActiveProgram> TopPrograms(float[] means, EmbedRequest request)
    {
        IEnumerable<int> own = Enumerable.Range(0, means.Length).Where(program => !float.IsNaN(means[program]));
        IEnumerable<int> ranked = own.OrderByDescending(program => Math.Abs(means[program]));
        IEnumerable<int> top = ranked.Take(int.CreateSaturating(request.TopPrograms));
        return top.Select(program => programMessages.Active(_programs[program], means[program], request.TopGenes));
    }

    private IEnumerable<GroupEvidence> RankedGroups(float[] relativeElbos)
    {
        IEnumerable<GroupEvidence> groups = relativeElbos.Select(
            (elbo, group) => new GroupEvidence { Group = model.Manifest.Groups[group], RelativeElbo = elbo }
        );
        return groups.OrderByDescending(group => group.RelativeElbo);
    }
}
