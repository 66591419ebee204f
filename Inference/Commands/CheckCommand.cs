using System.CommandLine;
using Mssvae.Inference.Engine;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Native;

namespace Mssvae.Inference.Commands;

internal sealed class CheckCommand : CommandWithExamples
{
    private readonly DeviceFlags _device = new();

    public CheckCommand()
        : base(
            "check",
            "Say which libraries and devices are found, and score a built-in case on the CPU and the GPU.",
            "check",
            "check --device cuda"
        ) => AddOptions(_device.All);

    protected override void Run(ParseResult arguments)
    {
        CheckSheet.DescribeMachine("mssvae-infer");
        string provider = OnnxRuntime.HasCudaProvider ? "with" : "without";
        CheckSheet.Say("ONNX Runtime", $"{OnnxRuntime.Version}, {provider} the CUDA provider");

        int threads = _device.Threads(arguments);
        TrialRun onCpu = TrialRun.On(new EngineOptions(DeviceChoice.Cpu, threads));
        double error = onCpu.DifferenceFromStored();
        CheckSheet.Say(
            "CPU",
            $"{onCpu.SamplesPerSecond:N0} samples a second; within {error:0.#e0} of the stored results"
        );
        CheckSheet.RequireRightOnCpu(error <= TrialRun.Tolerance);

        DeviceChoice choice = _device.Choice(arguments);
        if (choice != DeviceChoice.Cpu)
        {
            CheckGpu(choice, onCpu, threads);
        }

        CheckSheet.Say("Result", "passed");
    }

    private static void CheckGpu(DeviceChoice choice, TrialRun onCpu, int threads)
    {
        if (CudaProbe.Obstacle() is PlatformException obstacle)
        {
            CheckSheet.SayGpuIsUnused(choice, obstacle);
            return;
        }

        TrialRun onGpu = TrialRun.On(new EngineOptions(DeviceChoice.Cuda, threads));
        double ratio = onGpu.SamplesPerSecond / onCpu.SamplesPerSecond;
        CheckSheet.Say("GPU", $"{onGpu.SamplesPerSecond:N0} samples a second, {ratio:0.0#} times the CPU's speed");

        double difference = onGpu.DifferenceFrom(onCpu);
        string found = double.IsFinite(difference)
            ? $"within {difference:0.#e0}"
            : "none: the GPU gave no usable values";
        CheckSheet.Say("Agreement", $"{found}, with and without gaps (the limit is {TrialRun.ToleranceOfGpu:0e0})");
        CheckSheet.RequireAgreement(difference <= TrialRun.ToleranceOfGpu);
    }
}
