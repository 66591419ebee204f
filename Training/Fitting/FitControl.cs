using System.Runtime.InteropServices;

namespace Mssvae.Training.Fitting;

/// <summary>Where a fit stands, for the progress display.</summary>
internal readonly record struct FitProgress(int Step, int ExpectedSteps, double Loss);

/// <summary>A running fit's ties to the outside: whom it reports to, where it is saved, and whether it should stop.</summary>
internal sealed class FitControl(Action<FitProgress>? report = null, Checkpoint? checkpoint = null)
{
    private volatile bool _interrupted;

    public Checkpoint? Checkpoint => checkpoint;

    public bool IsInterrupted => _interrupted;

    public void Report(FitProgress progress) => report?.Invoke(progress);

    /// <summary>Until disposed, a first Ctrl-C or SIGTERM only asks the fit to save and stop. A second one ends the process.</summary>
    public IDisposable CatchInterruptions() =>
        new Registrations([
            .. ((PosixSignal[])(checkpoint is null ? [] : [PosixSignal.SIGINT, PosixSignal.SIGTERM])).Select(signal =>
                PosixSignalRegistration.Create(signal, context =>
                {
                    context.Cancel = !_interrupted;
                    _interrupted = true;
                })
            ),
        ]);

    private sealed class Registrations(PosixSignalRegistration[] all) : IDisposable
    {
        public void Dispose() => Array.ForEach(all, registration => registration.Dispose());
    }
}
