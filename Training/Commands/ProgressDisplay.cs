using System.Diagnostics;
using Mssvae.Training.Fitting;
using Spectre.Console;

namespace Mssvae.Training.Commands;

/// <summary>
/// Shows a fit's progress on standard error: a bar on a terminal, and a line every few seconds elsewhere.
/// </summary>
internal static class ProgressDisplay
{
    private static readonly TimeSpan LineInterval = TimeSpan.FromSeconds(5);

    public static T While<T>(Func<Action<FitProgress>, T> work) =>
        Console.IsErrorRedirected ? work(new Lines().Show) : WithBar(work);

    private static T WithBar<T>(Func<Action<FitProgress>, T> work)
    {
        IAnsiConsole console = AnsiConsole.Create(
            new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Console.Error) }
        );
        ProgressColumn[] columns =
        [
            new TaskDescriptionColumn(),
            new ProgressBarColumn(),
            new PercentageColumn(),
            new RemainingTimeColumn(),
        ];
        Progress display = console.Progress().Columns(columns);
        return display.Start(context =>
        {
            ProgressTask bar = context.AddTask("Starting");
            return work(progress => Move(bar, progress));
        });
    }

    private static void Move(ProgressTask bar, FitProgress progress)
    {
        bar.Description = $"Loss {progress.Loss:F2}";
        bar.MaxValue = progress.ExpectedSteps;
        bar.Value = progress.Step;
    }

    /// <summary>Writes the first step that it is shown, the last, and one every few seconds between.</summary>
    private sealed class Lines
    {
        private readonly Stopwatch _clock = new();
        private TimeSpan _lastShown = -LineInterval;
        private int _firstStep;

        public void Show(FitProgress progress)
        {
            if (!_clock.IsRunning)
            {
                _firstStep = progress.Step;
                _clock.Start();
            }

            bool isDue = _clock.Elapsed - _lastShown >= LineInterval;
            bool isLast = progress.Step == progress.ExpectedSteps;
            if (!isDue && !isLast)
            {
                return;
            }

            _lastShown = _clock.Elapsed;
            string position = $"Step {progress.Step:N0} of {progress.ExpectedSteps:N0}";
            Console.Error.WriteLine($"{position}: loss {progress.Loss:F2}{TimeLeft(progress)}");
        }

        private string TimeLeft(FitProgress progress)
        {
            int timedSteps = progress.Step - _firstStep;
            if (timedSteps <= 0)
            {
                return "";
            }

            int stepsLeft = progress.ExpectedSteps - progress.Step;
            double seconds = _lastShown.TotalSeconds * stepsLeft / timedSteps;
            return $", about {seconds:N0} s left";
        }
    }
}
