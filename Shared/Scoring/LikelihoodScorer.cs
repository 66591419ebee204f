using System.Buffers;
using System.Numerics.Tensors;
using Mssvae.Shared.Models;
using Mssvae.Shared.Simd;

namespace Mssvae.Shared.Scoring;

/// <summary>
/// Scores a sample by its own likelihood under the decoder. A gene that was not measured is a term left out, and a
/// shallow sample is one with little information. Its group is estimated with its scores, so no label can move them.
/// </summary>
internal sealed class LikelihoodScorer : Scorer
{
    // The graphs take no more rows at once, however many groups are weighed.
    private const int MostRows = 1024;

    private readonly Generation[] _generations;
    private readonly StartingPoints _starts;
    private readonly int _curveSlopes;

    public LikelihoodScorer(ModelGraphs graphs, float[] dispersions, GeneSlopes slopes, ProgramCoverage coverage)
        : base(graphs, dispersions, coverage)
    {
        Unknowns[] unknowns = Unknowns.OfEachGeneration(graphs.Model, graphs.Genes);
        UsualSample usual = UsualSample.Of(graphs);
        _generations = [.. unknowns.Select(each => new Generation(graphs, each, slopes, dispersions, usual))];
        _starts = new StartingPoints(graphs, usual);
        _curveSlopes = slopes.Curved.Length * unknowns[0].Programs;
    }

    public override Estimate[] Estimate(Memory<float> values, IReadOnlyList<Conditions> conditions, Extras extras)
    {
        Sample[] samples = Samples(values, conditions);

        // Only the later generations know the programs of the groups that they brought.
        Climber[] OfGenerations(Sample sample) =>
            [
                .. _generations
                    .Skip(GenerationOf(sample.Conditions))
                    .Take(extras.AllPrograms ? _generations.Length : 1)
                    .Select(generation => sample.In(generation, Conditions.Unknown)),
            ];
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
        return [.. samples.Select(sample => Position(sample.Ascent) with { Deviations = Deviations(sample.Ascent) })];
    }

    protected override bool Stands(float measured) => measured > 0;

    protected override SampleFit Fit(ReadOnlySpan<float> values, ReadOnlySpan<float> expected)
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

    private int GenerationOf(Conditions sample)
    {
        ModelManifest model = Graphs.Model;
        string? group = sample.HasGroup ? model.Groups[sample.Group] : null;
        string? batch = sample.HasBatch ? model.Batches[sample.Batch] : null;
        int[] bringing = model.Extensions.IndicesWhere(added =>
            added.Groups.Contains(group) || added.Batches.Contains(batch)
        );
        return bringing.Length == 0 ? 0 : bringing[^1] + 1;
    }

    private void Climb(IEnumerable<Climber> all)
    {
        foreach (Climber[] block in all.Chunk(MostRows))
        {
            float[] means = ArrayPool<float>.Shared.Rent(block.Length * Graphs.Genes);
            float[] slopes = ArrayPool<float>.Shared.Rent(block.Length * _curveSlopes);
            for (
                Climber[] moving = block;
                moving.Length > 0;
                moving = Array.FindAll(moving, each => !each.Ascent.IsSettled)
            )
            {
                Step(moving, means, slopes);
            }

            ArrayPool<float>.Shared.Return(means);
            ArrayPool<float>.Shared.Return(slopes);
        }
    }

    private void Step(Climber[] climbers, float[] means, float[] slopes)
    {
        SamplePosterior[] positions = Array.ConvertAll(climbers, climber => Position(climber.Ascent));
        Graphs.Decode(positions, Array.ConvertAll(climbers, WithShares), means);
        if (_curveSlopes > 0)
        {
            Graphs.Differentiate(positions, slopes);
        }

        foreach ((int row, Climber climber) in climbers.Index())
        {
            ReadOnlySpan<float> ownMeans = means.AsSpan(row * Graphs.Genes, Graphs.Genes);
            climber.Generation.Step(
                climber.Ascent,
                climber.Values.Span,
                ownMeans,
                slopes.AsSpan(row * _curveSlopes, _curveSlopes)
            );
        }
    }

    private static float[] Padded(ReadOnlySpan<double> values, int length)
    {
        float[] padded = new float[length];
        TensorPrimitives.ConvertTruncating<double, float>(values, padded);
        return padded;
    }

    private SamplePosterior Position(Ascent ascent) =>
        new(
            Padded(ascent.Point.AsSpan(0, ascent.Unknowns.Programs), Graphs.Programs),
            [],
            (float)Math.Exp(ascent.Point[^1])
        );

    private Conditions WithShares(Climber climber)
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

        // A sample with a label is held to it, so that a wrong label shows as a poor fit.
        Estimate estimate = own.Conditions.HasGroup
            ? new(reported, reported, own.Conditions)
            : new(reported, position, WithShares(own));
        return groups.Length == 0
            ? estimate
            : estimate with
            {
                GroupEvidence = LessHighest([.. groups.Select(group => group.Ascent.LogEvidence)]),
            };
    }

    private sealed record Sample(Memory<float> Values, Conditions Conditions, SamplePosterior Start)
    {
        public Climber In(Generation generation, int group) =>
            new(Values, Conditions, generation, generation.Begin(Start, group));
    }

    /// <summary>A sample on its way to the peak, in one generation of the model.</summary>
    private sealed record Climber(Memory<float> Values, Conditions Conditions, Generation Generation, Ascent Ascent);
}
