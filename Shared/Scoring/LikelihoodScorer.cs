using System.Buffers;
using System.Numerics.Tensors;
using Mssvae.Shared.Models;
using Mssvae.Shared.Simd;

namespace Mssvae.Shared.Scoring;

/// <summary>
/// Scores a sample by its own likelihood under the decoder. A gene that was not measured is a term left out, and a
/// shallow sample is one with little information. Its group is estimated with its scores, so no label can move them.
/// </summary>
internal abstract class LikelihoodScorer : Scorer
{
    private readonly Generation[] _generations;
    private readonly StartingPoints _starts;

    /// <param name="tiles">Of each generation. Those with the same unknowns are the same object.</param>
    /// <param name="levels">Gives a generation's, as <see cref="Generation"/> takes them.</param>
    protected LikelihoodScorer(ScorerParts parts, SlopeTiles[] tiles, Func<Unknowns, float[][]> levels)
        : base(parts)
    {
        Usual = UsualSample.Of(Graphs);
        bool hasLevel = Family.TakesCounts || parts.Level is not null;
        Dictionary<SlopeTiles, Generation> distinct = tiles
            .Distinct()
            .ToDictionary(
                each => each,
                each => new Generation(Graphs, each, levels(each.Unknowns), hasLevel, parts.Dispersions, Usual)
            );
        _generations = [.. tiles.Select(each => distinct[each])];
        _starts = new StartingPoints(Graphs, Usual);
    }

    public UsualSample Usual { get; }

    /// <summary>One for each generation, as the constructor takes them.</summary>
    protected static SlopeTiles[] TilesOf(ModelManifest model, GeneSlopes slopes, OverallLevel? level, int lanes)
    {
        Unknowns[] unknowns = Unknowns.OfEachGeneration(model, slopes.OfPrograms.Count);
        Dictionary<Unknowns, SlopeTiles> distinct = unknowns
            .Distinct()
            .ToDictionary(each => each, each => new SlopeTiles(slopes, level?.Slopes, each, lanes));
        return [.. unknowns.Select(each => distinct[each])];
    }

    public override Estimate[] Estimate(Memory<float> values, IReadOnlyList<Conditions> conditions, Extras extras)
    {
        Sample[] samples = Samples(values, conditions);

        // Only the later generations know the programs of the groups that they brought.
        Climber[] OfGenerations(Sample sample)
        {
            int first = SourceOf(sample.Conditions).Generation;
            int last =
                extras.AllPrograms || extras.AllShares
                    ? _generations.Length - 1
                    : Math.Max(first, GenerationOfGroup(sample.Conditions));
            return
            [
                .. _generations[first..(last + 1)]
                    .DistinctBy(generation =>
                        (generation.Unknowns.Programs, extras.AllShares ? generation.Unknowns.Groups : 0)
                    )
                    .Select(generation => sample.In(generation, Conditions.Unknown)),
            ];
        }

        Climber[] OfGroups(Sample sample) =>
            extras.GroupEvidence && !sample.Conditions.HasGroup
                ? [.. Graphs.Model.Groups.Select((_, group) => sample.In(_generations[^1], group))]
                : [];
        Climber[][] scoring = [.. samples.Select(OfGenerations)];
        Climber[][] supposing = [.. samples.Select(OfGroups)];
        Climb(scoring.Concat(supposing).SelectMany(climbers => climbers));
        return [.. scoring.Zip(supposing, Estimate)];
    }

    /// <summary>The deviations are those that each score would have if the others were known.</summary>
    public override SamplePosterior[] WithinGroups(Memory<float> values, IReadOnlyList<Conditions> conditions)
    {
        Climber[] samples =
        [
            .. Samples(values, conditions).Select(sample => sample.In(_generations[^1], sample.Conditions.Group)),
        ];
        Climb(samples);
        float[] Deviations(Ascent ascent) =>
            [
                .. ascent
                    .Precisions.Take(Graphs.Programs)
                    .Select(precision => precision > 0 ? (float)(1 / Math.Sqrt(precision)) : 0),
            ];
        return
        [
            .. samples.Select(sample =>
                Position(sample.Ascent) with
                {
                    Deviations = Deviations(sample.Ascent),
                    Shares = WithShares(sample).GroupShares!,
                }
            ),
        ];
    }

    /// <summary>Takes each one's steps until it has settled.</summary>
    protected abstract void Climb(IEnumerable<Climber> climbers);

    public override bool Stands(float measured) => measured > 0;

    public override SampleFit Fit(ReadOnlySpan<float> values, ReadOnlySpan<float> expected)
    {
        float[] rented = ArrayPool<float>.Shared.Rent(values.Length);
        Span<float> terms = rented.AsSpan(0, values.Length);
        Family.Deviance(values, expected, CoreDispersions, terms);
        double deviance = VectorMath.SumWhereKnown(terms, values);
        Family.ExpectedDeviance(expected, CoreDispersions, terms);
        double ofNoise = VectorMath.SumWhereKnown(terms, values);
        ArrayPool<float>.Shared.Return(rented);

        // The missing genes are taken to depart from the model as the measured ones do.
        double coverage = (double)VectorMath.CountKnown(values) / values.Length;
        double seen = VectorMath.SumWhereKnown(values, values);
        double ofSeen = VectorMath.SumWhereKnown(expected, values);
        double ofAll = VectorMath.SumWhereKnown(expected, expected);
        double total = Family.TakesAmounts ? ofAll * seen / ofSeen : ofAll + ((seen - ofSeen) / coverage);

        // A deviance is about χ² distributed, with its mean as the degrees of freedom.
        return new SampleFit(deviance / (coverage * values.Length), deviance / ofNoise, Math.Sqrt(2 / ofNoise), total);
    }

    private Sample[] Samples(Memory<float> values, IReadOnlyList<Conditions> conditions)
    {
        int genes = Graphs.Genes;
        return
        [
            .. _starts
                .Of(values.Span, conditions)
                .Select((start, row) => new Sample(values.Slice(row * genes, genes), conditions[row], start)),
        ];
    }

    private static float[] Padded(ReadOnlySpan<double> values, int length)
    {
        float[] padded = new float[length];
        TensorPrimitives.ConvertTruncating<double, float>(values, padded);
        return padded;
    }

    protected SamplePosterior Position(Ascent ascent) =>
        new(
            Padded(ascent.Point.AsSpan(0, ascent.Unknowns.Programs), Graphs.Programs),
            [],
            (float)Math.Exp(ascent.Point[^1])
        );

    protected Conditions WithShares(Climber climber)
    {
        Unknowns unknowns = climber.Ascent.Unknowns;
        float[] shares = Padded(
            climber.Ascent.Point.AsSpan(unknowns.Programs, unknowns.Groups),
            Graphs.Model.Groups.Count
        );
        return climber.Conditions with { GroupShares = shares };
    }

    /// <param name="generations">The sample's own first.</param>
    private Estimate Estimate(Climber[] generations, Climber[] groups)
    {
        Climber own = generations[0];
        SamplePosterior position = Position(own.Ascent);
        SamplePosterior reported = new(new float[Graphs.Programs], new float[Graphs.Programs], position.Library);
        int program = 0;
        foreach (Climber climber in generations)
        {
            for (; program < climber.Ascent.Unknowns.Programs; program++)
            {
                (reported.Means[program], reported.Deviations[program]) = climber.Generation.Score(
                    climber.Ascent,
                    program
                );
            }
        }

        position = position with { Deviations = reported.Deviations, Shares = WithShares(own).GroupShares! };
        return EstimateOf(reported, position, own.Conditions) with
        {
            GroupEvidence =
                groups.Length == 0 ? null : LessHighest([.. groups.Select(group => group.Ascent.LogEvidence)]),
            HasConverged = generations.All(climber => climber.Ascent.HasConverged),
            Shares = Shares(generations),
        };
    }

    // Each by the first generation that has the group, as the scores are.
    private GroupShares Shares(Climber[] generations)
    {
        int groups = Graphs.Model.Groups.Count;
        GroupShares shares = new(new float[groups], new float[groups]);
        for (int group = 0; group < groups; group++)
        {
            Ascent? ascent = Array.Find(generations, climber => group < climber.Ascent.Unknowns.Groups)?.Ascent;
            (shares.Means[group], shares.Deviations[group]) = ascent?.Share(group) ?? (float.NaN, float.NaN);
        }

        return shares;
    }

    private sealed record Sample(Memory<float> Values, Conditions Conditions, SamplePosterior Start)
    {
        public Climber In(Generation generation, int group) =>
            new(Values, Conditions, generation, generation.Begin(Start, group));
    }

    /// <summary>A sample on its way to the peak, in one generation of the model.</summary>
    protected sealed record Climber(Memory<float> Values, Conditions Conditions, Generation Generation, Ascent Ascent);
}
