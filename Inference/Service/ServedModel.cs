using Mssvae.Inference.Engine;
using Mssvae.V1;

namespace Mssvae.Inference.Service;

/// <summary>A loaded model version. The registry and each call in flight hold it, and the last to dispose it frees the engine.</summary>
internal sealed class ServedModel(string name, string version, ModelEngine engine) : IDisposable
{
    private int _holders = 1;

    public ModelEngine Engine => engine;

    public ModelIdentity Identity { get; } = new() { Name = name, Version = version, Sha256 = engine.Model.Hash };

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
