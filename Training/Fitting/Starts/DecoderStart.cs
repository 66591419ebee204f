using Mssvae.Training.Model;
using Mssvae.Training.Search;

namespace Mssvae.Training.Fitting;

/// <summary>
/// A decoder that is linear at first, with its biases, offsets and noise fitted to what the factors leave.
/// </summary>
internal sealed class DecoderStart(MultiStudyVae model, Batch all)
{
    private const double FarthestKnot = 2;

    // A group's or a batch's ratio of counts to predictions is shrunk as if by this many average samples.
    private const int PriorSamples = 10;

    private readonly MaskedDecoder _decoder = model.Decoder;

    // Per gene, the samples that measured it.
    private readonly Tensor _counts = all.Measured?.SumRows().clamp_min(1) ?? Tensors.From([(float)all.Count]);

    /// <param name="slopes">Genes by factors, on the normaliser's scale.</param>
    /// <param name="covariateSlopes">Covariates by genes, likewise.</param>
    public void Fill(Tensor factors, Tensor logLibrary, Tensor slopes, Tensor covariateSlopes, LoadingPattern pattern)
    {
        if (model.Observation.Family.TakesCounts)
        {
            model.Observation.Scale.fill_(1);
            Tensor logRatios = factors.mm(slopes.t()).addmm_(all.Covariates, covariateSlopes);
            FitCounts(predicted: logRatios.clamp_(-10, 10).add_(logLibrary).ExpInPlace(), covariateSlopes);
        }
        else
        {
            (Tensor standardized, Tensor scale) = Standardize();
            slopes /= scale.unsqueeze(1);
            FitContinuous(residual: standardized.addmm_(factors, slopes.t(), 1, -1).Within(all.Measured));
        }

        _decoder.Loadings.Assign(pattern.Loadings);
        _decoder.Support.Assign(pattern.Support);
        Tensor loadingsOrOne = pattern.Loadings + (1 - pattern.Support);
        _decoder.Skip.Assign(slopes / loadingsOrOne);
        FillSplineLayers();
    }

    private (Tensor Standardized, Tensor Scale) Standardize()
    {
        Tensor values = model.Observation.Link.Transform(all.Values).Within(all.Measured).clone();
        Tensor center = values.SumRows() / _counts;
        values = values.sub_(center).Within(all.Measured);
        Tensor deviation = (values.ColumnSquares() / _counts).sqrt();
        Tensor scale = torch.where(deviation > 1e-6 * center.abs(), deviation, torch.ones(1));
        model.Observation.Center.Assign(center);
        model.Observation.Scale.Assign(scale);
        return (values.div_(scale), scale);
    }

    // A ridge regression on the groups, the centred batches and the covariates.
    private void FitContinuous(Tensor residual)
    {
        Tensor batchShares = all.Batches.MeanRow();
        Tensor design = torch.cat([all.Groups, all.Batches - batchShares, all.Covariates], 1);
        Tensor gram = design.t().mm(design) + torch.eye(design.shape[1]);
        Tensor offsets = torch.linalg.solve(gram, design.t().mm(residual));
        Tensor noise = residual.addmm_(design, offsets, 1, -1).Within(all.Measured).ColumnSquares() / _counts;
        Tensor batchOffsets = offsets.narrow(0, all.Groups.shape[1], all.Batches.shape[1]);

        _decoder.Offsets.Assign(offsets.t());
        _decoder.Bias.Assign(-batchShares.matmul(batchOffsets));
        _decoder.LogNoise.Assign((noise + 1e-3).log());
    }

    // Matches the mean ratio of counts to predictions overall, then in each group and batch.
    private void FitCounts(Tensor predicted, Tensor covariateSlopes)
    {
        Tensor counts = all.Values.Within(all.Measured);
        predicted = predicted.Within(all.Measured);
        Tensor design = torch.cat([all.Groups, all.Batches], 1);
        Tensor level = (counts.SumRows() + 0.5) / (predicted.SumRows() + Tiny);
        predicted.mul_(level);

        Tensor offsets = torch.zeros(design.shape[1], counts.shape[1]);
        Tensor prior = (PriorSamples * predicted.SumRows() / _counts) + 1;
        for (int round = 0; round < 2; round++)
        {
            using DisposeScope scope = torch.NewDisposeScope();
            Tensor ratios = (design.t().mm(counts) + prior) / (design.t().mm(predicted) + prior);

            // Half a step each where there are batches, as groups and batches explain the same counts.
            Tensor step = ratios.log() / design[0].sum();
            offsets.add_(step);
            predicted.mul_(design.mm(step).ExpInPlace());
        }

        // By moments: the variance beyond Poisson noise is the squared mean over the inverse dispersion.
        Tensor excessVariance = (counts - predicted).ColumnSquares() - predicted.SumRows();
        Tensor inverseDispersion = predicted.ColumnSquares() / excessVariance.clamp_min(1e-6);
        _decoder.Bias.Assign(level.log().clamp_max(0));
        _decoder.Offsets.Assign(torch.cat([offsets, covariateSlopes]).t());
        _decoder.LogNoise.Assign(inverseDispersion.clamp(0.2, 100).log());
    }

    // Half of the first layer splits c into its positive and negative parts, and the second layer puts hinges at even
    // steps along each. So a gene's head starts with a linear spline to choose from. The random half tells factors
    // apart.
    private void FillSplineLayers()
    {
        int firstWidth = (int)_decoder.Second.shape[0];
        int secondWidth = (int)_decoder.Second.shape[1];
        int splitting = (firstWidth + 1) / 2;
        static bool IsPositivePart(int unit) => unit % 2 == 0;

        Tensor first = model.Parameters.Uniform(1, model.Factors, firstWidth);
        Tensor sides = Tensors.From(Enumerable.Range(0, splitting).Select(unit => IsPositivePart(unit) ? 0.5 : -0.5));
        first.narrow(1, 0, splitting).mul_(0.2).add_(sides);

        Matrix<float> sameSide = new(splitting, secondWidth);
        for (int unit = 0; unit < splitting; unit++)
        {
            for (int hinge = 0; hinge < secondWidth; hinge++)
            {
                sameSide[unit, hinge] = IsPositivePart(unit) == IsPositivePart(hinge) ? 2f / splitting : 0;
            }
        }

        Tensor second = 0.3 * model.Parameters.Uniform(firstWidth, firstWidth, secondWidth);
        second.narrow(0, 0, splitting).add_(sameSide.ToTensor());

        // Each knot has a hinge on either side.
        double Knot(int hinge) => FarthestKnot * (hinge - (hinge % 2)) / secondWidth;
        _decoder.First.Assign(first);
        _decoder.Second.Assign(second);
        _decoder.SecondBias.Assign(Tensors.From(Enumerable.Range(0, secondWidth).Select(hinge => -Knot(hinge))));
    }
}
