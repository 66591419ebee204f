using Mssvae.Shared.Genes;
using Mssvae.Shared.Scoring;

namespace Mssvae.Training.Pipelines;

/// <summary>Scores a study's samples with an extension's graphs, just as serving will.</summary>
internal sealed class StudyScorer
{
    private const int BlockSamples = 32;

    private readonly NewStudy _study;
    private readonly GeneAlignment _alignment;
    private readonly Imputer _imputer;

    public StudyScorer(NewStudy study, Additions additions)
    {
        _study = study;
        _alignment = additions.Programs?.Genes.Alignment ?? study.Alignment;
        Encoder = ExtendedGraphs.Encoder(study, additions);
        Decoder = ExtendedGraphs.Decoder(study, additions);
        Dispersions = [.. study.Parent.Dispersions, .. additions.Programs?.DispersionsOfAdded ?? []];

        ModelManifest parent = study.Parent.Manifest;
        ModelExtension extension = new(
            study.Parent.Hash,
            study.NewGroups,
            study.NewBatches,
            study.Parent.Genes.Count,
            Math.Round(study.Coverage, 4),
            parent.Quality
        );
        ModelManifest manifest = parent with
        {
            Groups = study.Groups.Levels,
            Batches = study.Batches.Levels,
            Programs = [.. parent.Programs, .. additions.Programs?.Programs.Select(program => program.Summary) ?? []],
            Extensions = [.. parent.Extensions, extension],
        };
        Graphs = new ModelGraphs(manifest, new TorchGraph(Encoder), new TorchGraph(Decoder));
        _imputer = new Imputer(Graphs, Dispersions);
    }

    public byte[] Encoder { get; }

    public byte[] Decoder { get; }

    public float[] Dispersions { get; }

    public ModelGraphs Graphs { get; }

    /// <summary>Samples by genes, with NaN where they were not measured.</summary>
    public float[] Values(IReadOnlyList<int> samples) => Arranged(_study.Measured.Rows.Pick(samples));

    public SamplePosterior[] Encode(IEnumerable<int> samples) =>
        [.. Encode(samples.Select(sample => _study.Measured.Rows[sample]), samples.Select(_study.ConditionsOf))];

    public IEnumerable<SamplePosterior> Encode(IEnumerable<SampleValues> rows, IEnumerable<Conditions> conditions)
    {
        SamplePosterior[] OfBlock(SampleValues[] block, Conditions[] ofBlock)
        {
            float[] values = Arranged(block);
            _imputer.Fill(values, ofBlock);
            return Graphs.Encode(values, ofBlock);
        }

        return rows.Chunk(BlockSamples)
            .Zip(conditions.Chunk(BlockSamples), OfBlock)
            .SelectMany(posteriors => posteriors);
    }

    /// <summary>Samples by genes.</summary>
    public float[] Decode(IReadOnlyList<SamplePosterior> posteriors, IEnumerable<Conditions> conditions)
    {
        float[] expected = new float[posteriors.Count * Graphs.Genes];
        foreach ((int block, Conditions[] ofBlock) in conditions.Chunk(BlockSamples).Index())
        {
            int first = block * BlockSamples;
            SamplePosterior[] some = [.. posteriors.Skip(first).Take(ofBlock.Length)];
            Graphs.Decode(some, ofBlock, expected.AsMemory(first * Graphs.Genes));
        }

        return expected;
    }

    private float[] Arranged(SampleValues[] rows)
    {
        float[] values = new float[rows.Length * Graphs.Genes];
        foreach ((int position, SampleValues row) in rows.Index())
        {
            Imputer.Arrange(row, _alignment, values.AsSpan(position * Graphs.Genes, Graphs.Genes));
        }

        return values;
    }
}
