using Microsoft.ML.OnnxRuntime;
using Mssvae.Shared.CommandLine;

namespace Mssvae.Inference.Engine;

/// <summary>One sample's posterior over every program, other groups' included.</summary>
internal sealed record Posterior(float[] Means, float[] Deviations, float[] Library);

/// <summary>A position among the model's groups and among its batches, or -1 for unknown.</summary>
internal readonly record struct Covariates(int Group, int Batch);

/// <summary>
/// The encoder and the decoder, run on one sample at a time. That keeps the activations in cache, and a sample's result
/// the same to the last bit whatever it is sent with.
/// </summary>
internal sealed class ModelGraphs : IDisposable
{
    private readonly ModelManifest _manifest;
    private readonly int[] _owners;
    private readonly Graph _encoder;
    private readonly Graph _decoder;

    public ModelGraphs(StoredModel model, DeviceChoice device)
    {
        _manifest = model.Manifest;
        _owners =
        [
            .. _manifest.Programs.Select(program => _manifest.Groups.Positions().GetValueOrDefault(program.Owner, -1)),
        ];
        _encoder = Open(
            model,
            ModelFiles.Encoder,
            model.EncoderGraph,
            device,
            (GraphPorts.Expression, model.Genes.Count),
            (GraphPorts.Mean, _owners.Length)
        );
        try
        {
            _decoder = Open(
                model,
                ModelFiles.Decoder,
                model.DecoderGraph,
                device,
                (GraphPorts.Expected, model.Genes.Count),
                (GraphPorts.Group, _manifest.Groups.Count)
            );
        }
        catch
        {
            _encoder.Dispose();
            throw;
        }
    }

    public int Programs => _owners.Length;

    public bool Reaches(int program, int group) => _owners[program] < 0 || _owners[program] == group;

    public Posterior Encode(Memory<float> values, Covariates covariates)
    {
        Posterior posterior = new(new float[Programs], new float[Programs], [1]);
        _encoder.Run(
            1,
            [
                new(GraphPorts.Expression, values),
                new(GraphPorts.Batch, OneHot(covariates.Batch, _manifest.Batches.Count)),
            ],
            [
                new(GraphPorts.Mean, posterior.Means),
                new(GraphPorts.Deviation, posterior.Deviations),
                new(GraphPorts.Library, posterior.Library),
            ]
        );
        return posterior;
    }

    /// <summary>Decodes the posterior's means, with zero for the programs of other groups.</summary>
    public void Decode(Posterior posterior, Covariates covariates, Memory<float> expected) =>
        _decoder.Run(
            1,
            [
                new(
                    GraphPorts.Factors,
                    posterior.Means.Select((mean, program) => Reaches(program, covariates.Group) ? mean : 0).ToArray()
                ),
                new(GraphPorts.Library, posterior.Library),
                new(GraphPorts.Group, OneHot(covariates.Group, _manifest.Groups.Count)),
                new(GraphPorts.Batch, OneHot(covariates.Batch, _manifest.Batches.Count)),
            ],
            [new(GraphPorts.Expected, expected)]
        );

    public void Dispose()
    {
        _encoder.Dispose();
        _decoder.Dispose();
    }

    private static float[] OneHot(int position, int length) =>
        [.. Enumerable.Range(0, length).Select(index => index == position ? 1f : 0f)];

    private static Graph Open(
        StoredModel model,
        string file,
        byte[] content,
        DeviceChoice device,
        params (string Port, int Width)[] widths
    )
    {
        const string Remedy = "Copy the model folder again from its source";
        try
        {
            Graph graph = new(content, device);
            if (
                widths.All(port => graph.Widths.GetValueOrDefault(port.Port, -1) == port.Width)
                && graph.Widths.GetValueOrDefault(GraphPorts.Batch) == model.Manifest.Batches.Count
            )
            {
                return graph;
            }

            graph.Dispose();
            throw InputException.In(
                Path.Combine(model.Folder, file),
                $"the graph does not have the genes, programs and groups of {ModelFiles.Manifest}",
                Remedy
            );
        }
        catch (OnnxRuntimeException exception)
        {
            throw InputException.In(
                Path.Combine(model.Folder, file),
                $"ONNX Runtime cannot load the graph ({exception.Message})",
                Remedy,
                exception
            );
        }
    }
}
