namespace Mssvae.Shared.Likelihoods;

/// <summary>Between counts and log(count + 1), in place.</summary>
internal static class CountLogs
{
    public static void Undo(Span<float> values, double logBase)
    {
        foreach (ref float value in values)
        {
            value = (float)Math.Round(Math.Pow(logBase, value) - 1);
        }
    }

    public static void Redo(Span<float> counts, double logBase)
    {
        foreach (ref float count in counts)
        {
            count = (float)Math.Log(count + 1, logBase);
        }
    }
}
