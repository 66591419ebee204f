namespace Mssvae.Shared.Models;

/// <summary>
/// The masked decoder as it is stored. For gene j and scores z, with c = w_j ⊙ z:
/// f_j = head_j · relu(relu(c · first) · second + secondBias) + skip_j · c + bias_j + its offsets.
/// A count's mean is library × softplus(f), and any other value's is center + scale × f.
/// </summary>
/// <param name="Loadings">W, genes by programs, as the skip is.</param>
/// <param name="Head">Zero for a gene whose f is a straight line in the scores.</param>
/// <param name="Offsets">Genes by the groups, then the batches, then the covariates' columns.</param>
/// <param name="Noise">Per gene: the inverse dispersion, or the noise variance.</param>
internal sealed record DecoderWeights(
    Matrix<float> Loadings,
    Matrix<float> Skip,
    Matrix<float> First,
    Matrix<float> Second,
    float[] SecondBias,
    Matrix<float> Head,
    float[] Bias,
    Matrix<float> Offsets,
    float[] Center,
    float[] Scale,
    float[] Noise
)
{
    /// <summary>
    /// In scoring, a unit's slope switches on over so much of its input, and not at once. Slopes then follow the scores
    /// without a jump, so rounding cannot tip a sample to another answer.
    /// </summary>
    public const float RampOfFirst = 0.1f;

    /// <inheritdoc cref="RampOfFirst"/>
    public const float RampOfSecond = 0.2f;

    public static DecoderWeights Read(NamedTensors tensors) =>
        new(
            tensors["decoder.loadings"],
            tensors["decoder.skip"],
            tensors["decoder.first"],
            tensors["decoder.second"],
            tensors.Vector("decoder.second_bias"),
            tensors["decoder.head"],
            tensors.Vector("decoder.bias"),
            tensors["decoder.offsets"],
            tensors.Vector("decoder.center"),
            tensors.Vector("decoder.scale"),
            tensors.Vector("decoder.noise")
        );

    public void AddTo(NamedTensors tensors)
    {
        tensors["decoder.loadings"] = Loadings;
        tensors["decoder.skip"] = Skip;
        tensors["decoder.first"] = First;
        tensors["decoder.second"] = Second;
        tensors.SetVector("decoder.second_bias", SecondBias);
        tensors["decoder.head"] = Head;
        tensors.SetVector("decoder.bias", Bias);
        tensors["decoder.offsets"] = Offsets;
        tensors.SetVector("decoder.center", Center);
        tensors.SetVector("decoder.scale", Scale);
        tensors.SetVector("decoder.noise", Noise);
    }

    /// <summary>The kernels check no bounds, so every shape is checked here.</summary>
    public bool Fits(ModelManifest model, int genes)
    {
        int programs = model.Programs.Count;
        int conditions = model.Groups.Count + model.Batches.Count + Covariate.Width(model.Covariates);
        (int, int)[] shapes =
        [
            .. new[] { Loadings, Skip, First, Second, Head, Offsets }.Select(each => (each.Rows, each.Columns)),
        ];
        (int, int)[] wanted =
        [
            (genes, programs),
            (genes, programs),
            (programs, Second.Rows),
            (First.Columns, SecondBias.Length),
            (genes, SecondBias.Length),
            (genes, conditions),
        ];
        return shapes.SequenceEqual(wanted) && new[] { Bias, Center, Scale, Noise }.All(each => each.Length == genes);
    }

    public bool IsCurved(int gene) => Head.Row(gene).ContainsAnyExcept(0f);
}
