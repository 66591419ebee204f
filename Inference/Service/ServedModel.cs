using System.Text;
using Mssvae.Inference.Engine;
using Mssvae.Shared.Genes;
using Mssvae.Shared.Native;
using Mssvae.V1;

namespace Mssvae.Inference.Service;

/// <summary>
/// A loaded model version. The registry and each call in flight hold it, and the last to dispose it frees the engine.
/// </summary>
internal sealed class ServedModel : IDisposable
{
    private int _holders = 1;

    public ServedModel(ModelKey key, ModelEngine engine)
    {
        StoredModel model = engine.Model;
        Key = key;
        Engine = engine;
        Identity = new ModelIdentity
        {
            Name = key.Name,
            Version = key.Version,
            Sha256 = model.Hash,
        };
        string[][] lists = [.. model.GeneCounts.Select(count => model.Genes.Take(count).ToArray())];
        GenesHash = Hash(model.Genes);
        GenesByHash = lists.ToDictionary(Hash, list => new RequestGenes(engine.Genes.Align(list), model.Genes.Count));
        OwnOrder = GenesByHash[GenesHash].Alignment;
        Programs = new ProgramMessages(model);
        Drift = new Drift(model.Manifest);
        Waiting = new WaitingCalls(engine);
        Replies = new Replies(model, Programs);
    }

    public ModelKey Key { get; }

    public ModelEngine Engine { get; }

    public ModelIdentity Identity { get; }

    public string GenesHash { get; }

    /// <summary>For a request that names the model's own list of genes, or that of an ancestor, by its hash.</summary>
    public IReadOnlyDictionary<string, RequestGenes> GenesByHash { get; }

    /// <summary>Of values that are in the model's order already.</summary>
    public GeneAlignment OwnOrder { get; }

    public ProgramMessages Programs { get; }

    public Replies Replies { get; }

    public WaitingCalls Waiting { get; }

    public Drift Drift { get; }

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
            Engine.Dispose();

            // Otherwise the server grows by about a megabyte with every version that it has served.
            NativeHeap.Trim();
        }
    }

    private static string Hash(IReadOnlyList<string> genes) =>
        ModelFiles.Sha256(Encoding.UTF8.GetBytes(string.Join('\n', genes)));
}
