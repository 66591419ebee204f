using Mssvae.Shared.CommandLine;

namespace Mssvae.Inference.Engine;

/// <summary>Runs a model on samples. The commands and the service both call it, from any number of threads.</summary>
internal sealed class ModelEngine(StoredModel model, DeviceChoice device) : IDisposable
{
    private readonly Graph _encoder = new(model.EncoderGraph, device);
    private readonly Graph _decoder = new(model.DecoderGraph, device);

    public StoredModel Model => model;

    public DeviceChoice Device => device;

    public GeneAlignment Align(IReadOnlyList<string> genes) => new(model.Genes, genes);

    public SampleResult Run(GeneAlignment alignment, SampleInput sample, bool reconstruct)
    {
        ModelManifest manifest = model.Manifest;
        float[] values = new float[model.Genes.Count], group = [.. manifest.Groups.Select(name => name == sample.Group ? 1f : 0f)];
        sample.Values.AddTo(values, alignment.Targets);
        string place = $"Sample {Phrase.Quote(sample.Name)}";
        if (sample.Group is not null && !group.Contains(1))
        {
            throw InputException.In(place, $"the model has no group {Phrase.Quote(sample.Group)}", $"Use one of {Phrase.List(manifest.Groups)}, or none");
        }

        if (Array.FindIndex(values, value => !float.IsFinite(value) || (value < 0 && manifest.Likelihood == Likelihood.Nb)) is int bad and >= 0)
        {
            throw InputException.In(place, $"gene {Phrase.Quote(model.Genes[bad])} has the value {values[bad]}", "Send finite values, and no negative counts");
        }

        float[] means = new float[manifest.Programs.Count], deviations = new float[means.Length], library = new float[1];
        _encoder.Run(1, [new(GraphPorts.Expression, values)], [new(GraphPorts.Mean, means), new(GraphPorts.Deviation, deviations), new(GraphPorts.Library, library)]);
        foreach (int program in manifest.Programs.IndicesWhere(program => !program.IsShared && program.Owner != sample.Group))
        {
            means[program] = deviations[program] = float.NaN;
        }

        if (reconstruct)
        {
            float[] factors = [.. means.Select(mean => float.IsNaN(mean) ? 0 : mean)];
            _decoder.Run(1, [new(GraphPorts.Factors, factors), new(GraphPorts.Group, group), new(GraphPorts.Library, library)], [new(GraphPorts.Expected, values)]);
        }

        return new SampleResult(sample, means, deviations, reconstruct ? values : null);
    }

    public void Dispose()
    {
        _encoder.Dispose();
        _decoder.Dispose();
    }
}
