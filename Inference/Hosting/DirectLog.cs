using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Logging.Console;
using Mssvae.Shared.CommandLine;

namespace Mssvae.Inference.Hosting;

/// <summary>
/// Writes each line before its caller goes on. The framework's console queues them, so a kill would lose the audit of samples
/// whose results had left.
/// </summary>
internal sealed class DirectLog(ConsoleFormatter formatter, string category = "") : ILoggerProvider, ILogger
{
    private static readonly TextWriter Output = StandardError.Watchful();

    public ILogger CreateLogger(string categoryName) => new DirectLog(formatter, categoryName);

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => true;

    public void Log<TState>(
        LogLevel level,
        EventId id,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> format
    )
    {
        using StringWriter line = new();
        formatter.Write(new LogEntry<TState>(level, category, id, state, exception, format), scopeProvider: null, line);
        Output.Write(line.ToString());
    }

    public void Dispose() { }
}
