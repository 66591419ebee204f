using Mssvae.Training.Model;

namespace Mssvae.Training.Fitting;

/// <summary>A decoder that is linear at first, with its biases, offsets and noise fitted to what the factors leave.</summary>
internal sealed class DecoderStart(Parameters parameters, FitSettings settings)
{
    private const double FarthestKnot = 2;

    /// <param name="slopes">Genes by factors, on the normaliser's scale.</param>
    public (MaskedDecoder, Observation) Create(
        Batch all,
        Tensor factors,
        Tensor logLibrary,
        Tensor slopes,
        LoadingPattern pattern
    )
    {
        long genes = slopes.shape[0];
        bool counts = settings.Likelihood == Likelihood.Nb;
        Tensor center = torch.zeros(genes),
            scale = torch.ones(genes),
            covariates = torch.cat([all.Groups, all.Batches - all.Batches.MeanRow()], 1);
        Tensor bias,
            offsets,
            logNoise;
        if (counts)
        {
            (bias, offsets, logNoise) = FitCounts(
                all.Values,
                factors.mm(slopes.t()).clamp_(-10, 10).add_(logLibrary).exp_(),
                torch.cat([all.Groups, all.Batches], 1)
            );
        }
        else
        {
            Tensor values = settings.Transform == ValueTransform.Log ? all.Values.log1p() : all.Values.clone();
            center = values.MeanRow();
            scale = (values.sub_(center).ColumnSquares() / all.Count).sqrt();
            scale = torch.where(scale > 1e-6 * center.abs(), scale, torch.ones(1));
            slopes /= scale.unsqueeze(1);
            Tensor residual = values.div_(scale).addmm_(factors, slopes.t(), 1, -1);
            offsets = torch.linalg.solve(
                covariates.t().mm(covariates) + torch.eye(covariates.shape[1]),
                covariates.t().mm(residual)
            );
            logNoise = ((residual.addmm_(covariates, offsets, 1, -1).ColumnSquares() / all.Count) + 1e-3).log();
            bias = -all.Batches.MeanRow().matmul(offsets.narrow(0, all.Groups.shape[1], all.Batches.shape[1]));
        }

        (Tensor first, Tensor second, Tensor secondBias) = SplineLayers(slopes.shape[1]);
        MaskedDecoder decoder = new()
        {
            Loadings = parameters.Learn(pattern.Loadings, ParameterRole.Loadings),
            Support = parameters.Keep(pattern.Support),
            First = parameters.Learn(first),
            Second = parameters.Learn(second),
            SecondBias = parameters.Learn(secondBias),
            Head = parameters.Learn(torch.zeros(genes, second.shape[1]), ParameterRole.Shrunk),
            Skip = parameters.Learn(slopes / (pattern.Loadings + (1 - pattern.Support))),
            Bias = parameters.Learn(bias),
            Offsets = parameters.Learn(offsets.t(), ParameterRole.Shrunk),
            LogNoise = parameters.Learn(logNoise),
        };
        LibraryPrior library = counts ? LibraryPrior.Of(logLibrary.exp().ToDoubles()) : default;
        return (
            decoder,
            new Observation(
                settings.Likelihood,
                settings.Transform,
                parameters.Keep(center),
                parameters.Keep(scale),
                library,
                ElboTerms.NoisePriorScale(1)
            )
        );
    }

    // Matches the mean ratio of counts to predictions overall, then in each group and batch, shrunk as if by ten average samples.
    private static (Tensor Bias, Tensor Offsets, Tensor LogNoise) FitCounts(
        Tensor counts,
        Tensor predicted,
        Tensor covariates
    )
    {
        Tensor level = (counts.SumRows() + 0.5) / predicted.SumRows();
        predicted.mul_(level);
        Tensor offsets = torch.zeros(covariates.shape[1], counts.shape[1]),
            prior = (10 * predicted.MeanRow()) + 1;
        for (int round = 0; round < 2; round++)
        {
            // Half a step each, as groups and batches explain the same counts.
            using DisposeScope scope = torch.NewDisposeScope();
            Tensor step =
                ((covariates.t().mm(counts) + prior) / (covariates.t().mm(predicted) + prior)).log()
                / covariates[0].sum();
            offsets.add_(step);
            predicted.mul_(covariates.mm(step).exp_());
        }

        Tensor excess = (counts - predicted).ColumnSquares() - predicted.SumRows();
        return (level.log(), offsets, (predicted.ColumnSquares() / excess.clamp_min(1e-6)).clamp(0.2, 100).log());
    }

    // Half of the first layer splits c into its positive and negative parts, and the second layer puts hinges at even
    // steps along each. So a gene's head starts with a linear spline to choose from. The random half tells factors apart.
    private (Tensor First, Tensor Second, Tensor SecondBias) SplineLayers(long factors)
    {
        (int firstWidth, int secondWidth) = (settings.DecoderWidths[0], settings.DecoderWidths[1]);
        int ordered = (firstWidth + 1) / 2;
        Tensor first = parameters.Uniform(1, factors, firstWidth),
            second = 0.3 * parameters.Uniform(firstWidth, firstWidth, secondWidth);
        first
            .narrow(1, 0, ordered)
            .mul_(0.2)
            .add_(Tensors.From(Enumerable.Range(0, ordered).Select(unit => unit % 2 == 0 ? 0.5 : -0.5)));
        second
            .narrow(0, 0, ordered)
            .add_(
                Tensors.From(
                    [
                        .. Enumerable
                            .Range(0, ordered * secondWidth)
                            .Select(cell => cell / secondWidth % 2 == cell % secondWidth % 2 ? 2f / ordered : 0f),
                    ],
                    ordered,
                    secondWidth
                )
            );
        return (
            first,
            second,
            Tensors.From(Enumerable.Range(0, secondWidth).Select(unit => -FarthestKnot * (unit / 2 * 2) / secondWidth))
        );
    }
}
