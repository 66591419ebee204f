namespace Mssvae.Inference.Hosting;

/// <summary>What some small files hold, read again when they change. While they are unusable, what they last held stands.</summary>
internal sealed class Reloaded<T>
    where T : class
{
    private readonly string[] _paths;
    private readonly Func<T> _load;
    private string _stamp;

    public Reloaded(IEnumerable<string?> paths, Func<T> load)
    {
        (_paths, _load) = ([.. paths.OfType<string>()], load);
        _stamp = Stamp();
        Current = load();
    }

    public T Current { get; private set; }

    public void Refresh(ILogger log)
    {
        string stamp = Stamp();
        if (stamp == _stamp)
        {
            return;
        }

        _stamp = stamp;
        try
        {
            Current = _load();
            log.SecretsReplaced(_paths[0]);
        }
        catch (Exception fault) when (fault is InputException or IOException or UnauthorizedAccessException)
        {
            log.SecretsRefused(fault.Message);
        }
    }

    // By content, as a mounted secret is replaced through a link whose own time stays.
    private string Stamp()
    {
        try
        {
            return string.Concat(_paths.Select(path => ModelFiles.Sha256(path)));
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException or ArgumentException)
        {
            return "unreadable";
        }
    }
}
