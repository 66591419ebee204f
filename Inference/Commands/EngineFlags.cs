using System.CommandLine;
using Mssvae.Inference.Engine;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Native;

namespace Mssvae.Inference.Commands;

internal sealed class EngineFlags
{
    // A thread scores so many in the few seconds that CUDA takes to start.
    private const int FewestSamplesPerThread = 10_000;

    private readonly Option<double?> _minCoverage = Flags.Number(
        "--min-coverage",
        0,
        1.0,
        "Refuse a sample with a smaller share of the model's genes. Default: none, or "
            + $"{EngineOptions.LeastCoverageOfImputing} for formats 1 and 2."
    );
    private readonly DeviceFlags _device = new();

    public IEnumerable<Option> All => [_minCoverage, .. _device.All];

    /// <summary>For work that should not gain from a GPU, as a service's calls do not: `auto` is the CPU.</summary>
    public EngineOptions Resolve(ParseResult arguments)
    {
        DeviceChoice choice = _device.Choice(arguments);
        bool isAuto = choice == DeviceChoice.Auto;
        DeviceChoice device = isAuto ? DeviceChoice.Cpu : DeviceChoices.Resolve(choice, CudaProbe.Obstacle).Device;
        return new EngineOptions(device, _device.Threads(arguments), arguments.GetValue(_minCoverage))
        {
            WhyNoGpu = isAuto && NvidiaDriver.IsInstalled ? DeviceChoices.TooSmall : null,
        };
    }

    /// <summary>Under `auto`, those options with CUDA if it works, and if the file should gain from it.</summary>
    public EngineOptions ForFile(ParseResult arguments, EngineOptions options, StoredModel model, int samples)
    {
        // Earlier formats go back and forth at every step.
        bool gains = model.ScoreGraph is not null && samples >= (long)FewestSamplesPerThread * options.Threads;
        if (!gains || _device.Choice(arguments) != DeviceChoice.Auto)
        {
            return options;
        }

        (DeviceChoice device, PlatformException? obstacle) = DeviceChoices.Resolve(
            DeviceChoice.Auto,
            CudaProbe.Obstacle
        );
        return options with
        {
            Device = device,
            WhyNoGpu = obstacle is not null && CudaProbe.CouldBeExpected ? obstacle.Cause : null,
        };
    }
}
