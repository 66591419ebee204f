namespace Mssvae.Training.Output;

/// <summary>What the report and the console both say about how far a fit can be relied on.</summary>
internal static class Trust
{
    /// <summary>Below this chance of holding in new samples, a program is called unstable.</summary>
    public const double LeastStability = 0.7;

    public const string NoProgram =
        "No program was found: no set of genes varies together beyond what noise would give.";

    public const string NoOwnProgram =
        "No group has a program of its own that this cohort can show. "
        + "`mssvae-train simulate planted` tells how strong one would have to be.";

    /// <summary>Empty for the paper's recipe, which has no search and runs for a fixed time.</summary>
    public static string UseOfHeldOut(ModelManifest manifest)
    {
        bool isPaper = manifest.Settings.GetProperty("preset").GetString() == "paper";
        return isPaper
            ? ""
            : " Held-out samples set none of the model's numbers, but they chose when training stopped "
                + "and helped to choose the programs, so new samples will fit a little worse.";
    }
}
