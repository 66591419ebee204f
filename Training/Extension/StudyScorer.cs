using Mssvae.Shared.Genes;
using Mssvae.Shared.Scoring;

namespace Mssvae.Training.Extension;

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
    public float[] Values(IReadOnlyList<int> samples)
    {
        float[] values = new float[samples.Count * Graphs.Genes];
        foreach ((int row, int sample) in samples.Index())
        {
            Imputer.Arrange(_study.Measured.Rows[sample], _alignment, values.AsSpan(row * Graphs.Genes, Graphs.Genes));
        }

        return values;
    }

    public SamplePosterior[] Encode(IEnumerable<int> samples)
    {
        SamplePosterior[] OfBlock(int[] block)
        {
            float[] values = Values(block);
            Conditions[] conditions = [.. block.Select(_study.ConditionsOf)];
            _imputer.Fill(values, conditions);
            return Graphs.Encode(values, conditions);
        }

        return [.. samples.Chunk(BlockSamples).SelectMany(OfBlock)];
    }

    /// <summary>Samples by genes.</summary>
    public float[] Decode(IReadOnlyList<SamplePosterior> posteriors, IEnumerable<Conditions> conditions)
    {
        float[] expected = new float[posteriors.Count * Graphs.Genes];
        foreach ((int block, Conditions[] ofBlock) in conditions.Chunk(BlockSamples).Index())
        {
            int first = block * BlockSamples;
            Graphs.Decode(
                [.. posteriors.Skip(first).Take(ofBlock.Length)],
                ofBlock,
                expected.AsMemory(first * Graphs.Genes)
            );
        }

        return expected;
    }
}
