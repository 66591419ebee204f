using System.Runtime.InteropServices;

namespace Mssvae.Training.Fitting;

/// <summary>Where a fit stands, for the progress display.</summary>
internal readonly record struct FitProgress(int Step, int ExpectedSteps, double Loss);

/// <summary>Where a running fit is saved.</summary>
internal interface ICheckpoints
{
    bool IsDue { get; }

    void Save(SavedTraining training);
}

/// <summary>
/// A running fit's ties to the outside: whom it reports to, where it is saved, and whether it should stop.
/// </summary>
internal sealed class FitControl(Action<FitProgress>? report = null, ICheckpoints? checkpoints = null)
{
    private volatile bool _interrupted;

    public ICheckpoints? Checkpoints => checkpoints;

    public bool IsInterrupted => _interrupted;

    public void Report(FitProgress progress) => report?.Invoke(progress);

    /// <summary>
    /// Until disposed, a first Ctrl-C or SIGTERM only asks the fit to save and stop. A second one ends it.
    /// </summary>
    public IDisposable CatchInterruptions()
    {
        PosixSignal[] signals = checkpoints is null ? [] : [PosixSignal.SIGINT, PosixSignal.SIGTERM];
        return new Registrations([.. signals.Select(signal => PosixSignalRegistration.Create(signal, Interrupt))]);
    }

    private void Interrupt(PosixSignalContext context)
    {
        context.Cancel = !_interrupted;
        _interrupted = true;
    }

    private sealed class Registrations(PosixSignalRegistration[] all) : IDisposable
    {
        public void Dispose() => Array.ForEach(all, registration => registration.Dispose());
    }
}
