using System.Collections.Concurrent;
using System.Runtime.InteropServices;

namespace Mssvae.Shared.Tables;

/// <summary>The files and folders that are being written. A signal ends the process with no finally block run.</summary>
internal static class PartialFiles
{
    private static readonly ConcurrentDictionary<string, bool> Open = [];

    public static void Add(string path) => Open[path] = true;

    public static void Remove(string path)
    {
        Open.TryRemove(path, out _);
        if (Directory.Exists(path))
        {
            Directory.Delete(path, recursive: true);
        }
        else if (File.Exists(path))
        {
            File.Delete(path);
        }
    }

    /// <summary>Later handlers run first, so one that lets the process go on has said so by then.</summary>
    public static PosixSignalRegistration RemovedOn(PosixSignal signal) =>
        PosixSignalRegistration.Create(signal, context =>
        {
            foreach (string path in context.Cancel ? [] : Open.Keys)
            {
                try
                {
                    Remove(path);
                }
                catch (IOException)
                {
                    // It was finished or added to meanwhile. The next run with this output clears a model's.
                }
            }
        });
}
