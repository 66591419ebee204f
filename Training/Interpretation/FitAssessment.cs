using Mssvae.Training.Fitting;
using Mssvae.Training.Model;
using Mssvae.Training.Preprocessing;

namespace Mssvae.Training.Interpretation;

/// <summary>Reconstructs held-out and training samples as serving will, and measures the fit.</summary>
internal sealed class FitAssessment
{
    private const int MostSamples = 512;
    private readonly FittedModel _fit;
    private readonly Deviance _deviance;
    private readonly Tensor _geneMeans;

    public FitAssessment(FittedModel fit, Cohort cohort)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Observation observation = fit.Model.Observation;
        (_fit, _deviance) = (fit, new Deviance(observation.Likelihood, observation.Transform, fit.Dispersions()));
        Cohort training = cohort.WithSamples([.. Enumerable.Range(0, cohort.Count).Except(fit.HeldOut)]);
        double[] totals = [.. training.Rows.Select(row => row.Sum())];
        _geneMeans = Tensors.From(
            (
                observation.IsCounts
                    ? GeneMoments.Of(training, (sample, value) => value / totals[sample])
                    : GeneMoments.Of(training, observation.Transform)
            ).Mean
        );

        Cohort heldOut = (fit.HeldOut.Length > 0 ? cohort.WithSamples(fit.HeldOut) : training).Spread(MostSamples);
        (double Model, double Null)[] known = Deviances(heldOut);
        Cohort anonymous = heldOut with { Groups = heldOut.Groups.Unknown(), Batches = heldOut.Batches.Unknown() };
        static double Explained((double Model, double Null)[] samples) =>
            Math.Round(1 - (samples.Sum(sample => sample.Model) / (samples.Sum(sample => sample.Null) + 1e-12)), 4);
        Summary = new FitSummary(
            training.Count,
            fit.HeldOut.Length,
            Math.Round(fit.State.History[0].HeldOut, 2),
            Math.Round(fit.Elbo, 2),
            Explained(fit.HeldOut.Length > 0 ? Deviances(training.Spread(MostSamples)) : known),
            Explained(known)
        );
        Quality = new QualityReference(
            QualityReference.Percentiles([.. known.Select(sample => sample.Model)]),
            QualityReference.Percentiles([.. Deviances(anonymous).Select(sample => sample.Model)]),
            QualityReference.Percentiles(totals),
            new ValueProfile(training.Spread(MostSamples).Rows).WholeShare < 0.5
        );
    }

    public FitSummary Summary { get; }

    public QualityReference Quality { get; }

    // Per sample and gene, for the model and for each gene's mean.
    private (double Model, double Null)[] Deviances(Cohort cohort) =>
        [
            .. cohort
                .Blocks(128)
                .SelectMany(block =>
                {
                    using DisposeScope scope = torch.NewDisposeScope();
                    Observation observation = _fit.Model.Observation;
                    Batch batch = Batch.Of(cohort, block, _fit.Model.Device);
                    Tensor values = batch.Values.cpu(),
                        expected = _fit.Expected(batch).cpu().contiguous();
                    Tensor means = observation.IsCounts
                        ? (values.sum([1], keepdim: true) * _geneMeans) + Observation.MeanFloor
                        : (observation.Transform == ValueTransform.Log ? _geneMeans.expm1() : _geneMeans)
                            .expand_as(values)
                            .contiguous();
                    double Mean(int row, Tensor predicted) =>
                        _deviance.Total(values[row].Floats(), predicted[row].Floats()) / cohort.Genes.Count;
                    return block.Select((_, row) => (Mean(row, expected), Mean(row, means))).ToArray();
                }),
        ];
}
