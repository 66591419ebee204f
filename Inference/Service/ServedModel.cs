using Mssvae.Inference.Engine;
using Mssvae.V1;

namespace Mssvae.Inference.Service;

/// <summary>A loaded model version. The registry and each call in flight hold it, and the last to dispose it frees the engine.</summary>
internal sealed class ServedModel(string name, string version, ModelEngine engine) : IDisposable
{
    private int _holders = 1;

    public ModelEngine Engine => engine;

    public ModelIdentity Identity { get; } =
        new()
        {
            Name = name,
            Version = version,
            Sha256 = engine.Model.Hash,
        };

    public string GenesHash { get; } =
        ModelFiles.Sha256(System.Text.Encoding.UTF8.GetBytes(string.Join('\n', engine.Model.Genes)));

    /// <summary>For a request that names the model's own list of genes by its hash.</summary>
    public GeneAlignment OwnGenes { get; } = engine.Genes.Align(engine.Model.Genes);

    public Replies Replies { get; } = new(engine.Model);

    /// <summary>Only while another holder is certain to remain.</summary>
    public ServedModel Hold()
    {
        Interlocked.Increment(ref _holders);
        return this;
    }

    public void Dispose()
    {
        if (Interlocked.Decrement(ref _holders) == 0)
        {
            engine.Dispose();
        }
    }
}
