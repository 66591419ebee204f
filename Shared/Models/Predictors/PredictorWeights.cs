namespace Mssvae.Shared.Models;

/// <summary>
/// A predictor's outputs, one for each level or one for the risk: programs × scores + genes × residuals + bias.
/// </summary>
/// <param name="Programs">Outputs by the first fit's programs, as the next is by its genes.</param>
/// <param name="Centers">Per gene, the usual residual where it is wholly measured.</param>
/// <param name="Importance">Per gene. Its product with how well a usual sample's genes are measured is one.</param>
/// <param name="LevelMeans">Outputs by programs: the scores of each level's samples, as are their variances.</param>
internal sealed record PredictorWeights(
    Matrix<float> Programs,
    Matrix<float> Genes,
    float[] Bias,
    float[] Centers,
    float[] Importance,
    Matrix<float> LevelMeans,
    Matrix<float> LevelVariances
)
{
    /// <summary>By level, where its held-out samples lay: their mean scores and shares of the first fit, and then their outputs.</summary>
    public Matrix<float> Landmarks { get; init; } = new(0, 0);

    public static PredictorWeights Read(NamedTensors tensors, int predictor) =>
        new(
            tensors[$"{predictor}.programs"],
            tensors[$"{predictor}.genes"],
            tensors.Vector($"{predictor}.bias"),
            tensors.Vector($"{predictor}.centers"),
            tensors.Vector($"{predictor}.importance"),
            tensors[$"{predictor}.level_means"],
            tensors[$"{predictor}.level_variances"]
        )
        {
            Landmarks = tensors[$"{predictor}.landmarks"],
        };

    public void AddTo(NamedTensors tensors, int predictor)
    {
        tensors[$"{predictor}.programs"] = Programs;
        tensors[$"{predictor}.genes"] = Genes;
        tensors.SetVector($"{predictor}.bias", Bias);
        tensors.SetVector($"{predictor}.centers", Centers);
        tensors.SetVector($"{predictor}.importance", Importance);
        tensors[$"{predictor}.level_means"] = LevelMeans;
        tensors[$"{predictor}.level_variances"] = LevelVariances;
        tensors[$"{predictor}.landmarks"] = Landmarks;
    }

    public bool Fits(PredictorSummary summary, int genes) =>
        Bias.Length == Math.Max(1, summary.Levels.Count)
        && Genes.Columns == genes
        && summary.Calibrations.Count > 0
        && summary.Calibrations.All(calibration => calibration.Intercepts.Length == Bias.Length);
}

internal sealed record StoredPredictor(PredictorSummary Summary, PredictorWeights Weights)
{
    /// <summary>The content of predictors.safetensors.</summary>
    public static void Write(Stream stream, IEnumerable<StoredPredictor> predictors)
    {
        NamedTensors tensors = new();
        foreach ((int position, StoredPredictor predictor) in predictors.Index())
        {
            predictor.Weights.AddTo(tensors, position);
        }

        tensors.Write(stream);
    }
}
