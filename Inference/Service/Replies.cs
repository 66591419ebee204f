using Mssvae.Shared.CommandLine;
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

    public IEnumerable<Embedding> Embeddings(SampleResult[] results, EmbedRequest request)
    {
        try
        {
            ReferenceGroup? reference =
                request.ReferenceGroup.Length == 0 ? null : new(model, request.ReferenceGroup, "reference_group");
            return results.Select(result => Embedding(result, request, reference));
        }
        catch (InputException fault)
        {
            throw Faults.Invalid(fault.Message);
        }
    }

    private Embedding Embedding(SampleResult result, EmbedRequest request, ReferenceGroup? reference)
    {
        SampleScores? scores = result.Scores;
        if (scores is null)
        {
            return new Embedding { Sample = result.Name, Error = result.Refusal };
        }

        return new Embedding
        {
            Sample = result.Name,
            Shared = Factors(scores, reference, program => program.IsShared && program.Reaches(scores.Group)),
            Specific = scores.Group is null
                ? null
                : Factors(scores, reference, program => !program.IsShared && program.Reaches(scores.Group)),
            Others = request.AllPrograms ? Factors(scores, reference, program => !program.Reaches(scores.Group)) : null,
            Quality = Quality(scores),
            TopPrograms = { TopPrograms(scores.Means, request) },
            GroupEvidence = { RankedGroups(scores.GroupEvidence ?? []) },
            Shares = { request.Shares && model.Manifest.HasShares ? Shares(scores.Shares!) : [] },
            Predictions = { scores.Predictions.Zip(model.Predictors, Prediction) },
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

    private static V1.Prediction Prediction(Shared.Scoring.Prediction prediction, StoredPredictor predictor)
    {
        string[] set = predictor.Summary.Levels.Pick(prediction.Set);
        return new V1.Prediction
        {
            Column = predictor.Summary.Column,
            Call = set.FirstOrDefault(""),
            Set = { set },
            Probabilities = { prediction.Probabilities.Select(probability => (float)probability) },
            Risk = prediction.Risk,
            RiskPercentile = prediction.RiskPercentile,
            Caution = prediction.Caution == CallCaution.None ? "" : prediction.Caution.Spelling(),
            Reasons =
            {
                prediction.Reasons.Select(reason => new V1.Reason
                {
                    Name = reason.Name,
                    IsGene = reason.IsGene,
                    Weight = reason.Weight,
                }),
            },
        };
    }

    private IEnumerable<GroupShare> Shares(GroupShares shares) =>
        model.Manifest.Groups.Select(
            (group, at) =>
                new GroupShare
                {
                    Group = group,
                    Share = shares.Means[at],
                    StandardDeviation = shares.Deviations[at],
                }
        );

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

    private Factors Factors(SampleScores scores, ReferenceGroup? reference, Func<ProgramSummary, bool> isListed)
    {
        int[] positions = _programs.IndicesWhere(isListed);
        return new Factors
        {
            Programs = { positions.Select(program => _programs[program].Name) },
            Means = { scores.Means.Pick(positions) },
            StandardDeviations = { scores.Deviations.Pick(positions) },
            Percentiles =
            {
                reference is null
                    ? []
                    : positions.Select(program => reference.Percentile(program, scores.Means[program])),
            },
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
