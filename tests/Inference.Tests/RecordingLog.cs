using Microsoft.Extensions.Logging;

namespace Mssvae.Inference.Tests;

internal sealed class RecordingLog<T> : ILogger<T>
{
    public List<string> Lines { get; } = [];

    /// <summary>Lets a test act in the middle of whatever is being logged.</summary>
    public Action<string> OnLine { get; set; }

    public IDisposable BeginScope<TState>(TState state) => null;

    public bool IsEnabled(LogLevel logLevel) => true;

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception exception,
        Func<TState, Exception, string> formatter
    )
    {
        var line = formatter(state, exception);
        Lines.Add(line);
        OnLine?.Invoke(line);
    }
}
