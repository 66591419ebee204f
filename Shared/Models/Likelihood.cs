using Mssvae.Shared.Likelihoods;

namespace Mssvae.Shared.Models;

public enum Likelihood
{
    /// <summary>Negative binomial, for counts.</summary>
    Nb,
    Gaussian,
}

public enum ValueTransform
{
    None,

    /// <summary>The Gaussian model sees log(1 + x).</summary>
    Log,
}

internal static class Families
{
    /// <summary>The one place that knows which family each likelihood is.</summary>
    public static Family Family(this Likelihood likelihood, ValueTransform transform = ValueTransform.None) =>
        likelihood switch
        {
            Likelihood.Nb => new NegativeBinomial(),
            _ => new Gaussian(takesLogs: transform == ValueTransform.Log),
        };
}
