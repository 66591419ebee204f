using System.Buffers;
using System.Numerics.Tensors;
using Mssvae.Shared.Models;
using Mssvae.Shared.Simd;

namespace Mssvae.Shared.Scoring;

/// <summary>
/// A sample as predictors take it: its genes' true levels, less its source's, as slopes × scores + residuals. What was not
/// measured follows the programs.
/// </summary>
/// <param name="Scores">On the first fit's programs, with all that the groups' offsets would have taken of them.</param>
/// <param name="Residuals">Per gene of the first fit, as is the next.</param>
/// <param name="Measured">From 0 for a missing gene, through a count that is too low to tell much, to 1.</param>
internal sealed record Profile(float[] Scores, float[] Deviations, float[] Residuals, float[] Measured, Source Source);

/// <summary>
/// Makes profiles. A fit has learnt its groups' offsets from its own samples, so their shares give their labels away. A
/// profile therefore sets every sample in the average group, and is the same whether or not the fit saw the sample.
/// </summary>
internal sealed class Profiler
{
    private readonly Scorer _scorer;
    private readonly ModelGraphs _graphs;
    private readonly Unknowns _first;
    private readonly float[] _noise;

    // By group: the scores, and then the level, that come nearest to its offsets.
    private readonly double[][] _alongPrograms;

    /// <param name="scorer">Of the model, or of an extension of it that is still being made.</param>
    public Profiler(StoredModel model, Scorer scorer)
    {
        (_scorer, _graphs) = (scorer, scorer.Graphs);
        _first = Unknowns.OfEachGeneration(model.Manifest, model.Genes.Count)[0];
        _noise = model.Dispersions[.._first.Genes];
        _alongPrograms = Regress(model, UsualSample.Of(_graphs).Means);
    }

    /// <param name="values">Each sample's, as they were scored.</param>
    public Profile[] Of(
        IReadOnlyList<ScoredSample> samples,
        IReadOnlyList<Conditions> conditions,
        ReadOnlySpan<float> values
    )
    {
        Conditions[] average =
        [
            .. conditions.Select(sample => sample with { GroupShares = AverageShares(_scorer.SourceOf(sample)) }),
        ];
        SamplePosterior[] moved = [.. samples.Zip(average, (sample, at) => Moved(sample.Position!, at.GroupShares!))];
        float[] expected = ArrayPool<float>.Shared.Rent(moved.Length * _graphs.Genes);
        _graphs.Decode(moved, average, expected);
        Profile[] profiles = new Profile[moved.Length];
        for (int row = 0; row < moved.Length; row++)
        {
            Range genes = (row * _graphs.Genes)..((row * _graphs.Genes) + _first.Genes);
            profiles[row] = Of(moved[row], _scorer.SourceOf(conditions[row]), values[genes], expected.AsSpan(genes));
        }

        ArrayPool<float>.Shared.Return(expected);
        return profiles;
    }

    private Profile Of(SamplePosterior position, Source source, ReadOnlySpan<float> values, Span<float> expected)
    {
        Profile profile = new(
            position.Means[.._first.Programs],
            position.Deviations[.._first.Programs],
            new float[values.Length],
            new float[values.Length],
            source
        );
        _graphs.Model.Family.Departures(values, expected, _noise, profile.Residuals, profile.Measured);
        bool hasGaps = VectorMath.CountKnown(values) < values.Length;
        for (int gene = 0; hasGaps && gene < values.Length; gene++)
        {
            if (float.IsNaN(values[gene]))
            {
                (profile.Residuals[gene], profile.Measured[gene]) = (0, 0);
            }
        }

        return profile;
    }

    // An extension with no batch keeps its site's shift in its groups' offsets.
    private float[] AverageShares(Source source)
    {
        IReadOnlyList<string> all = _graphs.Model.Groups;
        string[] groups = source is { Generation: > 0, Batch: null, Groups: [_, ..] }
            ? [.. source.Groups]
            : [.. all.Take(_first.Groups)];
        return [.. all.Select(group => groups.Contains(group) ? 1f / groups.Length : 0)];
    }

    private SamplePosterior Moved(SamplePosterior position, float[] average)
    {
        double[] move = new double[_first.Programs + 1];
        foreach ((int group, double[] along) in _alongPrograms.Index())
        {
            TensorPrimitives.MultiplyAdd(along, position.Shares[group] - average[group], move, move);
        }

        float[] means =
        [
            .. position.Means.Select((mean, program) => program < _first.Programs ? (float)(mean + move[program]) : 0),
        ];
        return position with { Means = means, Library = position.Library * (float)Math.Exp(move[^1]) };
    }

    // (J′ W J + I)⁻¹ J′ W offsets, with the genes' information W in the usual sample.
    private double[][] Regress(StoredModel model, float[] usual)
    {
        int size = _first.Programs + 1;
        bool takesCounts = model.Manifest.Family.TakesCounts;
        Cholesky gram = new(size);
        double[][] products = [.. model.Manifest.Groups.Select(_ => new double[size])];
        for (int gene = 0; gene < _first.Genes; gene++)
        {
            float[] slopes =
            [
                .. model.Chords!.OfPrograms[gene].AsSpan(0, _first.Programs),
                takesCounts ? 1 : model.Level?.Slopes[gene] ?? 0,
            ];
            double information = takesCounts
                ? usual[gene] * _noise[gene] / (usual[gene] + _noise[gene])
                : 1 / _noise[gene];
            int[] moving = slopes.IndicesWhere(slope => slope != 0);
            foreach ((int rank, int column) in moving.Index())
            {
                double weighted = information * slopes[column];
                Array.ForEach(moving[..(rank + 1)], row => gram[row, column] += weighted * slopes[row]);
                foreach ((int group, float offset) in model.Chords.OfGroups[gene].Index())
                {
                    products[group][column] += weighted * offset;
                }
            }
        }

        for (int unknown = 0; unknown < size; unknown++)
        {
            gram[unknown, unknown] += 1;
        }

        gram.Factor(size);
        return [.. products.Select(gram.Solve)];
    }
}
