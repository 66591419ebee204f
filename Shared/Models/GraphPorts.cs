namespace Mssvae.Shared.Models;

/// <summary>
/// The names of the ONNX graphs' inputs and outputs. Each is a float32 matrix with one row per sample.
/// </summary>
public static class GraphPorts
{
    /// <summary>Into the encoder: raw values in the model's gene order.</summary>
    public const string Expression = "expression";

    /// <summary>Into both graphs, in a model with batches: one-hot, or all zero when unknown.</summary>
    public const string Batch = "batch";

    /// <summary>Into both graphs, in a model with covariates: their columns, which are zero when unknown.</summary>
    public const string Covariates = "covariates";

    /// <summary>Out of the encoder: the posterior mean of every program, other groups' included.</summary>
    public const string Mean = "mean";

    /// <summary>Out of the encoder: the posterior standard deviations.</summary>
    public const string Deviation = "sd";

    /// <summary>Out of the encoder and into the decoder, for counts: the latent library size.</summary>
    public const string Library = "library";

    /// <summary>Into the decoder: the means, with zero for other groups' programs.</summary>
    public const string Factors = "factors";

    /// <summary>Into the decoder, and the encoder of an extended model: one-hot, or all zero when unknown.</summary>
    public const string Group = "group";

    /// <summary>Out of the decoder: expected values on the input's scale.</summary>
    public const string Expected = "expected";

    /// <summary>Out of score.onnx: one if the sample's scores settled, and else zero.</summary>
    internal const string Converged = "converged";

    /// <summary>Out of score.onnx: all that the scorer needs to judge a sample, and to make its calls.</summary>
    internal const string Posterior = "posterior";

    /// <summary>Out of the graph of slopes: for each program in turn, its slope on every curved gene.</summary>
    internal const string Slopes = "slopes";
}
