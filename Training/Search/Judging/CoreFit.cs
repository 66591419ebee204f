namespace Mssvae.Training.Search;

/// <summary>A core's weights, fitted to some of the samples.</summary>
internal sealed class CoreFit
{
    // Most cores settle at once. One that joins two programs through a gene of both takes longer to fall to one side.
    private const int MostSteps = 10;
    private const double SettledCosine = 0.9995;

    /// <param name="values">Those samples by the core's genes.</param>
    /// <param name="measured">Likewise; null if all were.</param>
    public CoreFit(Tensor values, Tensor? measured, Tensor weights, Evidence evidence)
    {
        Lengths = (values.ColumnSquares() + 1e-12).sqrt();
        Tensor unitValues = values / Lengths;
        Tensor unitWeights = (weights * Lengths).unsqueeze(0);
        GeneShapes shapes = GeneShapes.Of(
            new BlockMatrix(unitValues),
            measured?.SumRows() ?? Tensors.From([(float)values.shape[0]])
        );
        Agreement = new Agreement(unitWeights, shapes.Kurtosis);
        for (int step = 0; step < MostSteps; step++)
        {
            Tensor before = unitWeights;
            RobustScores scores = Scores(unitValues, before);
            Agreement = scores.Agreement(scores.Values.t().mm(unitValues), before, Seen(scores, measured), shapes);
            unitWeights = evidence.Weights(Agreement);
            double cosine = torch.nn.functional.cosine_similarity(before, unitWeights).ToDouble();
            bool hasNoGeneLeft = cosine == 0;
            if (cosine > SettledCosine || hasNoGeneLeft)
            {
                break;
            }
        }

        Weights = unitWeights.squeeze(0) / Lengths;
    }

    /// <summary>Each gene's root sum of squares.</summary>
    public Tensor Lengths { get; }

    /// <summary>A row: each gene against the score of the others.</summary>
    public Agreement Agreement { get; }

    public Tensor Weights { get; }

    /// <summary>
    /// The correlations of <see cref="Agreement"/>, with the same weights in other samples. NaN where too few measured
    /// a gene.
    /// </summary>
    public Tensor CorrelationsIn(Tensor values, Tensor? measured)
    {
        Tensor lengths = (values.ColumnSquares() + 1e-12).sqrt();
        Tensor unitValues = values / lengths;
        Tensor unitWeights = (Weights * lengths).unsqueeze(0);
        RobustScores scores = Scores(unitValues, unitWeights);
        Tensor correlations = scores.Correlations(
            scores.Values.t().mm(unitValues),
            unitWeights,
            Seen(scores, measured)
        );
        return Evidence.WhereTold(correlations, measured?.SumRows());
    }

    private static Tensor? Seen(RobustScores scores, Tensor? measured) =>
        measured is null ? null : scores.Values.square().t().mm(measured);

    private static RobustScores Scores(Tensor unitValues, Tensor unitWeights)
    {
        long samples = unitValues.shape[0];
        Tensor constant = torch.full([samples, 1], 1 / Math.Sqrt(samples), torch.float32);
        return new RobustScores(unitValues.mm(unitWeights.t()), constant);
    }
}
