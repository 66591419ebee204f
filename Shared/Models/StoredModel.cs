using Mssvae.Shared.Tables;

namespace Mssvae.Shared.Models;

/// <summary>A model folder in memory: all that serving needs, checked against its hashes.</summary>
public sealed class StoredModel
{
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
        TsvTable loadings = folder.Table(ModelFiles.Loadings);
        double[][] columns = [.. loadings.Header.Skip(1).Select(loadings.Numbers)];
        Loadings = [.. loadings.Rows.Select((_, gene) => columns.Select(column => (float)column[gene]).ToArray())];
        folder.Require(
            loadings.Header.Skip(1).SequenceEqual(Manifest.Programs.Select(program => program.Name)),
            $"its programs are not those of {ModelFiles.Loadings}"
        );
        folder.Require(
            new[] { Manifest.Quality.WithGroup, Manifest.Quality.WithoutGroup, Manifest.Quality.Totals }.All(
                percentiles => percentiles.Length == QualityReference.Points
            ),
            "its quality reference is incomplete"
        );
        folder.Require(
            Manifest.Programs.All(program =>
                program.Name.StartsWith($"{program.Owner}_", StringComparison.Ordinal)
                && (program.IsShared || Manifest.Groups.Contains(program.Owner))
            ),
            "a program's owner is not one of its groups"
        );
    }

    public string Folder { get; }

    public ModelManifest Manifest { get; }

    /// <summary>The SHA-256 of model.json, which in turn pins every served file.</summary>
    public string Hash { get; }

    public byte[] EncoderGraph { get; }

    public byte[] DecoderGraph { get; }

    /// <summary>In the order of the graphs' gene axis.</summary>
    public IReadOnlyList<string> Genes { get; }

    /// <summary>Per gene: the inverse dispersion, or the noise variance.</summary>
    public float[] Dispersions { get; }

    /// <summary>W, one row per gene.</summary>
    public IReadOnlyList<float[]> Loadings { get; }

    /// <summary>By program name, strongest first.</summary>
    public ILookup<string, ProgramMember> Members { get; }

    /// <summary>By program name: the significant terms, best first.</summary>
    public ILookup<string, EnrichedTerm> Terms { get; }

    public static StoredModel Load(string folder) => new(folder);

    public static string DispersionColumn(Likelihood likelihood) =>
        likelihood == Likelihood.Nb ? "inverse_dispersion" : "noise_variance";
}
