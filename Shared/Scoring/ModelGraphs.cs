using Mssvae.Shared.Models;

namespace Mssvae.Shared.Scoring;

/// <summary>
/// The encoder and the decoder, run on a block of samples. Values have a row of all genes per sample.
/// </summary>
public sealed class ModelGraphs(ModelManifest model, IGraph encoder, IGraph decoder)
{
    // By group, after a first row for samples with none: whether they have each program.
    private readonly bool[][] _reach =
    [
        .. model
            .Groups.Prepend<string?>(null)
            .Select(group => model.Programs.Select(program => program.Reaches(group)).ToArray()),
    ];

    /// <summary>The graph of the curved genes' slopes; null unless of format 3.</summary>
    internal IGraph? Slopes { get; init; }

    public ModelManifest Model => model;

    public int Programs => model.Programs.Count;

    public int Genes { get; } = encoder.Widths[GraphPorts.Expression];

    /// <summary>Whether the samples of a group have a program.</summary>
    public bool Reaches(int program, int group) => _reach[group + 1][program];

    /// <summary>Copies a value per program, with <paramref name="others"/> for the programs of other groups.</summary>
    public float[] OwnPrograms(float[] values, int group, float others)
    {
        float[] own = new float[values.Length];
        for (int program = 0; program < own.Length; program++)
        {
            own[program] = Reaches(program, group) ? values[program] : others;
        }

        return own;
    }

    public SamplePosterior[] Encode(Memory<float> values, IReadOnlyList<Conditions> conditions)
    {
        int rows = conditions.Count;
        float[] means = new float[rows * Programs];
        float[] deviations = new float[rows * Programs];
        float[] libraries = [.. Enumerable.Repeat(1f, rows)];
        encoder.Run(
            rows,
            inputs: [new(GraphPorts.Expression, values), .. Ports(conditions)],
            outputs:
            [
                new(GraphPorts.Mean, means),
                new(GraphPorts.Deviation, deviations),
                new(GraphPorts.Library, libraries),
            ]
        );

        float[] Row(float[] matrix, int row) => matrix.AsSpan(row * Programs, Programs).ToArray();
        return
        [
            .. libraries.Select((library, row) => new SamplePosterior(Row(means, row), Row(deviations, row), library)),
        ];
    }

    /// <summary>Decodes the posteriors' means, with zero for the programs of other groups.</summary>
    public void Decode(
        IReadOnlyList<SamplePosterior> posteriors,
        IReadOnlyList<Conditions> conditions,
        Memory<float> expected
    )
    {
        float[] factors = new float[posteriors.Count * Programs];
        foreach ((int row, SamplePosterior posterior) in posteriors.Index())
        {
            Conditions sample = conditions[row];
            float[] means = sample.GroupShares is null
                ? OwnPrograms(posterior.Means, sample.Group, others: 0)
                : posterior.Means;
            means.CopyTo(factors, row * Programs);
        }

        float[] libraries = [.. posteriors.Select(posterior => posterior.Library)];
        decoder.Run(
            posteriors.Count,
            inputs: [new(GraphPorts.Factors, factors), new(GraphPorts.Library, libraries), .. Ports(conditions)],
            outputs: [new(GraphPorts.Expected, expected)]
        );
    }

    /// <param name="slopes">Gets a row per sample, as <see cref="GraphPorts.Slopes"/> describes it.</param>
    internal void Differentiate(IReadOnlyList<SamplePosterior> posteriors, Memory<float> slopes)
    {
        // An extension's programs are straight, so the graph has only those of the first fit.
        int programs = Slopes!.Widths[GraphPorts.Factors];
        float[] factors = new float[posteriors.Count * programs];
        foreach ((int row, SamplePosterior posterior) in posteriors.Index())
        {
            posterior.Means.AsSpan(0, programs).CopyTo(factors.AsSpan(row * programs));
        }

        Slopes.Run(posteriors.Count, [new(GraphPorts.Factors, factors)], [new(GraphPorts.Slopes, slopes)]);
    }

    private static float[] OneHot(IReadOnlyList<Conditions> conditions, int levels, Func<Conditions, int> level)
    {
        float[] matrix = new float[conditions.Count * levels];
        for (int row = 0; row < conditions.Count; row++)
        {
            int position = level(conditions[row]);
            if (position != Conditions.Unknown)
            {
                matrix[(row * levels) + position] = 1;
            }
        }

        return matrix;
    }

    internal Port[] Ports(IReadOnlyList<Conditions> conditions)
    {
        int width = Covariate.Width(model.Covariates);
        float[] covariates = new float[conditions.Count * width];
        float[] groups = OneHot(conditions, model.Groups.Count, sample =>
            sample.GroupShares is null ? sample.Group : Conditions.Unknown
        );
        for (int row = 0; row < conditions.Count; row++)
        {
            conditions[row].Covariates?.CopyTo(covariates, row * width);
            conditions[row].GroupShares?.CopyTo(groups, row * model.Groups.Count);
        }

        return
        [
            new(GraphPorts.Group, groups),
            new(GraphPorts.Batch, OneHot(conditions, model.Batches.Count, sample => sample.Batch)),
            new(GraphPorts.Covariates, covariates),
        ];
    }
}
