using Mssvae.Training.Model;
using Mssvae.Training.Search;

namespace Mssvae.Training.Fitting;

/// <summary>
/// An encoder that gives the programs' linear scores, each with mean zero and variance one where it is active.
/// </summary>
internal sealed class EncoderStart
{
    // Below this squared length, what is left of the group shifts is noise, and is not worth correcting for.
    private const double ShiftRidge = 5;

    // A gene that hardly varies would otherwise claim to tell the library size exactly.
    private const double LeastUnit = 0.3;

    private readonly CenteredData _data;
    private readonly Tensor _center;
    private readonly Tensor _nuisanceShifts;
    private readonly Tensor _centered;
    private readonly Tensor _weights;
    private readonly Tensor _mean;
    private readonly GapLines? _gaps;

    public EncoderStart(GeneRegression regression, Tensor weights, Batch all, int[] owners)
    {
        _data = regression.Basis.Data;
        _center = _data.GroupShares.mm(_data.Means.narrow(0, 0, _data.Groups)).squeeze(0);
        Tensor batchMeans = _data.Means.narrow(0, _data.Groups, all.Batches.shape[1]);
        Tensor averageBatch = all.Batches.MeanRow().matmul(batchMeans);
        _nuisanceShifts = torch.cat([batchMeans - averageBatch, _data.CovariateSlopes]);

        Tensor normalized = _data.Normalizer.Apply(all.Values).Values;
        _centered = normalized
            .sub_(_center - averageBatch)
            .addmm_(all.Nuisances, torch.cat([batchMeans, _data.CovariateSlopes]), 1, -1);
        if (all.Measured is not null)
        {
            LinearScoring lines = new(regression);
            _gaps = new GapLines(lines.Slopes * _data.Unit.unsqueeze(1), lines.Noise * _data.Unit.square());
            _centered = _gaps.Filler.Filled(_centered);
        }

        _weights = BlindToNuisanceShifts(regression.Shifts, weights, owners);

        Tensor scores = _centered.mm(_weights / _data.Unit.unsqueeze(1));
        Tensor isActive = ActiveFactors(all, owners);
        if (_gaps is not null)
        {
            // A study that hardly measured a program says nothing of its variance.
            Tensor coverage = Gaps.Coverage(all.Measured!, _gaps.Slopes) * isActive;
            isActive *= coverage >= Gaps.LeastInSight * coverage.amax([0], keepdim: true);
        }

        Tensor activeSamples = isActive.SumRows();
        _mean = (scores * isActive).SumRows() / activeSamples;
        Tensor departures = (scores - _mean) * isActive;
        Deviation = (departures.ColumnSquares() / activeSamples).sqrt() + 1e-9;
        Factors = departures / Deviation;
    }

    /// <summary>Samples by factors, with zero for other groups' factors.</summary>
    public Tensor Factors { get; }

    /// <summary>Per factor, the deviation of its raw scores.</summary>
    public Tensor Deviation { get; }

    public void Fill(MultiStudyVae model, LoadingPattern pattern, double logUsualTotal)
    {
        ScoringEncoder encoder = (ScoringEncoder)model.Encoder;
        encoder.Normalizer.SizeWeights?.Assign(_data.Normalizer.SizeWeights!);
        encoder.Normalizer.Usual?.Assign(_data.Normalizer.Usual!);
        encoder.Gaps?.Slopes.Assign(_gaps!.Slopes);
        encoder.Gaps?.Noise.Assign(_gaps!.Noise);
        encoder.Center.Assign(_center);
        encoder.NuisanceShifts.Assign(_nuisanceShifts);
        encoder.Lowest.Assign(_centered.amin([0]) - _data.Unit);
        encoder.Highest.Assign(_centered.amax([0]) + _data.Unit);
        encoder.Gain.Assign(1 / _data.Unit.unsqueeze(1));
        encoder.Projection.narrow(1, 0, model.Factors).Assign(_weights / Deviation);
        FillSizeLayer(encoder.FromSize, model, logUsualTotal);
        foreach (DenseLayer layer in encoder.Hidden)
        {
            int inputs = (int)layer.Weight.shape[0];
            layer.Weight.Assign(model.Parameters.Uniform(inputs, layer.Weight.shape));
            layer.Bias.Assign(model.Parameters.Uniform(inputs, layer.Bias.shape));
        }

        int scores = model.Factors + 1;
        Tensor logVariances = encoder.Output.Bias.narrow(0, scores, scores);
        logVariances.Assign(-PosteriorPrecision(pattern, model.Observation.Library).log());
    }

    private static Tensor ActiveFactors(Batch all, int[] owners)
    {
        IEnumerable<float> OfGroup(int group) => owners.Select(owner => MultiStudyVae.Reaches(owner, group) ? 1f : 0f);
        return Tensors.From([.. all.GroupCodes.SelectMany(OfGroup)], all.Count, owners.Length);
    }

    // The last score is the log library size in units of its prior. The others only get their means removed here.
    private void FillSizeLayer(DenseLayer layer, MultiStudyVae model, double logUsualTotal)
    {
        LibraryPrior library = model.Observation.Library;
        double gain = library.IsLatent ? 1 / library.Deviation : 0;

        layer.Weight.narrow(1, model.Factors, 1).Assign(Tensors.From([gain]));
        layer.Bias.Assign(torch.cat([-_mean / Deviation, Tensors.From([(logUsualTotal - library.Mean) * gain])]));
    }

    // The prior's precision of one, plus each gene's squared slope over a noise of half its variance.
    private Tensor PosteriorPrecision(LoadingPattern pattern, LibraryPrior library)
    {
        Tensor units = _data.Unit.clamp_min(LeastUnit).unsqueeze(1);
        Tensor librarySlopes = torch.full([_data.Genes, 1], (float)library.Deviation) / units;
        return 1 + (torch.cat([pattern.Slopes, librarySlopes], 1).ColumnSquares() * 2);
    }

    // The encoder is not told the group, so a nuisance shift in a program's genes would move its factor.
    // The shift shows in other genes too, and a little weight on those cancels it: with O as the shifts outside the
    // programs, weights − O′ (O O′ + ridge)⁻¹ × shifts × weights.
    private Tensor BlindToNuisanceShifts(GroupShifts groupShifts, Tensor weights, int[] owners)
    {
        if (owners.Length == 0)
        {
            return weights;
        }

        Tensor shifts = _data.Shifts;
        Tensor scores = _data.Values.Times(weights);
        Tensor loadings = _data.Values.Products(scores);
        Tensor outsidePrograms = shifts - shifts.mm(torch.linalg.pinv(loadings, 1e-5)).mm(loadings);

        bool IsNuisance(int factor) => owners[factor] == MultiStudyVae.Shared && !groupShifts.Shifts(factor);
        Tensor isNuisance = Tensors.From(owners.Select((_, factor) => IsNuisance(factor) ? 1.0 : 0));
        Tensor unwanted = shifts.mm(weights) * isNuisance;
        Tensor gram = outsidePrograms.mm(outsidePrograms.t()) + (ShiftRidge * torch.eye(_data.Groups));
        return weights - outsidePrograms.t().mm(torch.linalg.solve(gram, unwanted));
    }
}
