using System.CommandLine;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Native;
using Mssvae.Training.Evaluation;
using Mssvae.Training.Pipelines;

namespace Mssvae.Training.Commands;

internal sealed class CheckCommand : CommandWithExamples
{
    private readonly HardwareFlags _hardware = new();

    public CheckCommand()
        : base(
            "check",
            "Say which libraries and devices are found, and fit a built-in case on the CPU and the GPU.",
            "check",
            "check --device cuda --libtorch .venv/lib/python3.12/site-packages/torch"
        ) => AddOptions(_hardware.All);

    protected override void Run(ParseResult arguments)
    {
        Libtorch.EnterEnvironment(arguments.GetValue(_hardware.LibtorchFolder));
        CheckSheet.DescribeMachine("mssvae-train");
        Libtorch libtorch = _hardware.LoadLibtorch(arguments);
        string origin = libtorch.IsUsersOwn ? "yours" : "built in";
        CheckSheet.Say("libtorch", $"{libtorch.Folder} ({origin}, {(libtorch.HasCuda ? "with" : "without")} CUDA)");
        Hardware.Prepare(_hardware.Device.Threads(arguments));

        TrialFit onCpu = TrialFit.On(torch.CPU, Recipe.Default);
        CheckSheet.Say("CPU", Describe(onCpu));
        CheckSheet.RequireRightOnCpu(onCpu.IsRight);

        DeviceChoice choice = _hardware.Device.Choice(arguments);
        if (choice != DeviceChoice.Cpu)
        {
            CheckGpu(choice, onCpu);
        }

        CheckSheet.Say("Result", "passed");
    }

    private static void CheckGpu(DeviceChoice choice, TrialFit onCpu)
    {
        if (Hardware.CudaObstacle() is PlatformException obstacle)
        {
            CheckSheet.SayGpuIsUnused(choice, obstacle);
            return;
        }

        foreach (TrialCase trial in TrialCase.ForGpu)
        {
            CheckSheet.Say("Case", $"{trial.Name}: {trial.Samples:N0} samples by {trial.Genes:N0} genes");
            Compare(
                trial == TrialCase.Small ? onCpu : TrialFit.On(torch.CPU, Recipe.Default, trial),
                TrialFit.On(torch.CUDA, Recipe.Default, trial)
            );
        }
    }

    private static void Compare(TrialFit onCpu, TrialFit onGpu)
    {
        CheckSheet.Say("CPU", Describe(onCpu));
        CheckSheet.Say("GPU", Describe(onGpu));
        CheckSheet.Say(
            "Speed",
            $"on the GPU the fit is {onCpu.Time / onGpu.Time:0.0#} times as fast, and a step {onCpu.StepTime / onGpu.StepTime:0.0#} times"
        );

        string correlation = $"{onGpu.LeastCorrelationWith(onCpu):0.0000}";
        string elbo = Phrase.Percent(onGpu.ElboDifferenceFrom(onCpu));
        CheckSheet.Say("Agreement", $"factors correlate at {correlation} or more, and the ELBO differs by {elbo}");
        CheckSheet.RequireAgreement(onGpu.AgreesWith(onCpu));
    }

    private static string Describe(TrialFit fit) =>
        $"found {fit.Recovered} of {fit.Planted} programs in {fit.Time.TotalSeconds:0.0} s; "
        + $"a training step takes {fit.StepTime.TotalMilliseconds:0.0} ms";
}
