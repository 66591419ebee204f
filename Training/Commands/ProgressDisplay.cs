using System.Diagnostics;
using Mssvae.Training.Fitting;
using Spectre.Console;

namespace Mssvae.Training.Commands;

/// <summary>Shows a fit's progress on standard error: a bar on a terminal, and a line every few seconds elsewhere.</summary>
internal static class ProgressDisplay
{
    private static readonly TimeSpan LineInterval = TimeSpan.FromSeconds(5);

    public static T While<T>(Func<Action<FitProgress>, T> work) =>
        Console.IsErrorRedirected ? WithLines(work) : WithBar(work);

    private static T WithLines<T>(Func<Action<FitProgress>, T> work)
    {
        Stopwatch clock = new();
        TimeSpan shown = -LineInterval;
        int firstStep = 0;
        return work(progress =>
        {
            if (!clock.IsRunning)
            {
                firstStep = progress.Step;
                clock.Start();
            }

            if (clock.Elapsed - shown >= LineInterval || progress.Step == progress.ExpectedSteps)
            {
                shown = clock.Elapsed;
                string left =
                    progress.Step > firstStep
                        ? $", about {shown.TotalSeconds * (progress.ExpectedSteps - progress.Step) / (progress.Step - firstStep):N0} s left"
                        : "";
                Console.Error.WriteLine(
                    $"Step {progress.Step:N0} of {progress.ExpectedSteps:N0}: loss {progress.Loss:F2}{left}"
                );
            }
        });
    }

    private static T WithBar<T>(Func<Action<FitProgress>, T> work) =>
        AnsiConsole
            .Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Console.Error) })
            .Progress()
            .Columns(
                new TaskDescriptionColumn(),
                new ProgressBarColumn(),
                new PercentageColumn(),
                new RemainingTimeColumn()
            )
            .Start(context =>
            {
                ProgressTask task = context.AddTask("Starting");
                return work(progress =>
                    (task.Description, task.MaxValue, task.Value) = (
                        $"Loss {progress.Loss:F2}",
                        progress.ExpectedSteps,
                        progress.Step
                    )
                );
            });
}
