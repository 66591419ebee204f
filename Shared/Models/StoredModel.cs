using Mssvae.Shared.Tables;

namespace Mssvae.Shared.Models;

/// <summary>A model folder in memory: all that serving needs, checked against its hashes.</summary>
public sealed class StoredModel
{
    private readonly Lazy<SignatureGene[]?> _signatures;
    private readonly Lazy<ReferenceRange[]?> _references;
    private readonly Lazy<StoredEffect[]?> _effects;
    private readonly Lazy<GeneSlopes?> _chords;

    private StoredModel(string path)
    {
        VerifiedFolder folder = new(path);
        Folder = path;
        Manifest = folder.Manifest;
        Hash = folder.ManifestHash;
        EncoderGraph = folder.Content(ModelFiles.Encoder);
        DecoderGraph = folder.Content(ModelFiles.Decoder);

        TsvTable dispersions = folder.Table(ModelFiles.Dispersions);
        Genes = dispersions.Names();
        Dispersions = [.. dispersions.Numbers(DispersionColumn(Manifest.Likelihood)).Select(value => (float)value)];
        Members = ProgramMember.Read(folder.Table(ModelFiles.Members)).ToLookup(member => member.Program);
        Terms = EnrichedTerm.Read(folder.Table(ModelFiles.Enrichment)).ToLookup(term => term.Program);
        ProgramPresence[] presence = folder.Has(ModelFiles.Presence)
            ? ProgramPresence.Read(folder.Table(ModelFiles.Presence))
            : [];
        Presence = presence.ToLookup(row => row.Program);
        TsvTable? names = folder.Has(ModelFiles.GeneNames) ? folder.Table(ModelFiles.GeneNames) : null;
        OtherNames = (names?.Names().Zip(names.Text("name")) ?? [])
            .Distinct()
            .ToLookup(row => row.First, row => row.Second);

        TsvTable loadings = folder.Table(ModelFiles.Loadings);
        Loadings = loadings.Floats(loadings.Header.Skip(1));
        RequireConsistent(folder, loadings);
        Scales = Manifest.Studies is null
            ? []
            : StudyScale.Read(folder.Table(ModelFiles.Scales), Manifest.Studies, Genes);
        _signatures = Later(folder, ModelFiles.Signatures, SignatureGene.Read);
        _references = Later(folder, ModelFiles.Percentiles, ReferenceRange.Read);
        _effects = Later(folder, ModelFiles.Effects, StoredEffect.Read);
        _chords = Later(folder, ModelFiles.Slopes, table => GeneSlopes.Read(table, Manifest));
        Predictors = ReadPredictors(folder, CoreGenes);
        if (Manifest.HasTensors)
        {
            (Tensors, Decoder, Level) = ReadTensors(folder, Genes.Count);
            ScoreGraph = folder.Content(ModelFiles.Score);
        }
        else if (Manifest.ScoresByLikelihood)
        {
            folder.Require(Chords is not null, $"it has no hash for {ModelFiles.Slopes}");
            Slopes = Chords!;
            SlopeGraph = Slopes.Curved.Length > 0 ? folder.Content(ModelFiles.CurveSlopes) : null;
        }
    }

    internal Sources Sources => field ??= new Sources(Manifest);

    public string Folder { get; }

    public ModelManifest Manifest { get; }

    /// <summary>The SHA-256 of model.json, which in turn pins every served file.</summary>
    public string Hash { get; }

    public byte[] EncoderGraph { get; }

    public byte[] DecoderGraph { get; }

    /// <summary>In the order of the graphs' gene axis.</summary>
    public IReadOnlyList<string> Genes { get; }

    /// <inheritdoc cref="ModelManifest.CoreGenes"/>
    public int CoreGenes => Manifest.CoreGenes(Genes.Count);

    /// <summary>How many genes each of its ancestors had, the oldest first, and then the model itself.</summary>
    public int[] GeneCounts =>
        [.. Manifest.Extensions.Select(added => added.GenesBefore).Append(Genes.Count).Distinct()];

    /// <summary>By gene, the names that the training files gave it besides.</summary>
    public ILookup<string, string> OtherNames { get; }

    /// <summary>Per gene: the inverse dispersion, or the noise variance.</summary>
    public float[] Dispersions { get; }

    /// <summary>W, one row per gene.</summary>
    public IReadOnlyList<float[]> Loadings { get; }

    /// <summary>By program name, strongest first.</summary>
    public ILookup<string, ProgramMember> Members { get; }

    /// <summary>By program name: the significant terms, best first.</summary>
    public ILookup<string, EnrichedTerm> Terms { get; }

    /// <summary>By program name: a row per group. Empty in models of format 1.</summary>
    public ILookup<string, ProgramPresence> Presence { get; }

    /// <summary>Null before format 4, as is the decoder.</summary>
    internal NamedTensors? Tensors { get; }

    internal DecoderWeights? Decoder { get; }

    /// <summary>Null before format 4.</summary>
    internal byte[]? ScoreGraph { get; }

    /// <summary>Null for counts, before format 4, and where the fit could not tell it.</summary>
    internal OverallLevel? Level { get; }

    /// <summary>Null unless of format 3.</summary>
    internal GeneSlopes? Slopes { get; }

    /// <summary>Null unless of format 3, with some curved gene.</summary>
    internal byte[]? SlopeGraph { get; }

    /// <summary>Of the studies that keep their own.</summary>
    internal IReadOnlyList<StudyScale> Scales { get; }

    /// <summary>The content of slopes.tsv; null before format 3.</summary>
    internal GeneSlopes? Chords => _chords.Value;

    /// <summary>Group by group, the surest first.</summary>
    internal IReadOnlyList<SignatureGene> Signatures => _signatures.Value ?? [];

    internal IReadOnlyList<ReferenceRange> References => _references.Value ?? [];

    /// <summary>Those of the first cohort; empty before format 4.</summary>
    internal IReadOnlyList<StoredEffect> Effects => _effects.Value ?? [];

    internal IReadOnlyList<StoredPredictor> Predictors { get; }

    public static StoredModel Load(string folder) => new(folder);

    public static string DispersionColumn(Likelihood likelihood) => likelihood.Family().NoiseName;

    internal void RequireLikelihoodScores(string purpose)
    {
        if (!Manifest.ScoresByLikelihood)
        {
            throw InputException.In(
                Folder,
                $"a model of format {Manifest.FormatVersion} cannot {purpose}",
                "Fit it again with this release"
            );
        }
    }

    /// <summary>Null for the model's own.</summary>
    internal StudyScale? ScaleOf(Source source) =>
        Scales.FirstOrDefault(scale => scale.Study.Name == source.Study?.Name);

    // Most commands never ask for these tables.
    private static Lazy<T?> Later<T>(VerifiedFolder folder, string name, Func<TsvTable, T> read)
        where T : class
    {
        byte[]? content = folder.Has(name) ? folder.Content(name) : null;
        return new(() => content is null ? null : read(TsvTable.Parse(content, name)));
    }

    private static StoredPredictor[] ReadPredictors(VerifiedFolder folder, int genes) =>
        folder.Manifest.Predictors is not { } summaries ? [] : folder.Tensors(ModelFiles.Predictors, tensors =>
            {
                StoredPredictor[] predictors =
                [
                    .. summaries.Select(
                        (summary, at) => new StoredPredictor(summary, PredictorWeights.Read(tensors, at))
                    ),
                ];
                folder.Require(
                    predictors.All(each => each.Weights.Fits(each.Summary, genes)),
                    $"its predictors are not those of {ModelFiles.Predictors}"
                );
                return predictors;
            });

    private static (NamedTensors, DecoderWeights, OverallLevel?) ReadTensors(VerifiedFolder folder, int genes) =>
        folder.Tensors(ModelFiles.Weights, tensors =>
        {
            DecoderWeights decoder = DecoderWeights.Read(tensors);
            OverallLevel? level = OverallLevel.Read(tensors, folder.Manifest.Family);
            float[][] ofLevel = level is null ? [] : [level.Centers, level.Weights, level.Slopes];
            folder.Require(
                decoder.Fits(folder.Manifest, genes) && ofLevel.All(each => each.Length == genes),
                $"its genes, programs or groups are not those of {ModelFiles.Weights}"
            );
            return (tensors, decoder, level);
        });

    // No hash covers model.json itself, so an edit shows only where it contradicts something.
    private static void RequireConsistent(VerifiedFolder folder, TsvTable loadings)
    {
        ModelManifest manifest = folder.Manifest;
        IEnumerable<string> programs = manifest.Programs.Select(program => program.Name);
        folder.Require(
            loadings.Header.Skip(1).SequenceEqual(programs),
            $"its programs are not those of {ModelFiles.Loadings}"
        );

        double[][] references = [manifest.Quality.WithGroup, manifest.Quality.WithoutGroup, manifest.Quality.Totals];
        folder.Require(
            references.All(percentiles => percentiles.Length == QualityReference.Points),
            "its quality reference is incomplete"
        );

        folder.Require(
            manifest.Extensions.All(added => added.GenesBefore > 0 && added.GenesBefore <= loadings.Rows.Count)
                && manifest.Programs.All(program =>
                    (program.GroupMeans?.Count ?? manifest.Groups.Count) == manifest.Groups.Count
                ),
            "its lists differ in length"
        );
        folder.Require(
            manifest.Programs.All(program => HasKnownOwner(program, manifest.Groups)),
            "a program's owner is not one of its groups"
        );
    }

    private static bool HasKnownOwner(ProgramSummary program, IReadOnlyList<string> groups)
    {
        bool isNamedAfterOwner = program.Name.StartsWith($"{program.Owner}_", StringComparison.Ordinal);
        return isNamedAfterOwner && (program.IsShared || groups.Contains(program.Owner));
    }
}
