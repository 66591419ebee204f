using Mssvae.Training.Cohorts;
using Mssvae.Training.Fitting;
using Mssvae.Training.Model;
using Mssvae.Training.Preparation;

namespace Mssvae.Training.Interpretation;

/// <summary>Reconstructs held-out and training samples as serving will, and measures the fit.</summary>
internal sealed class FitAssessment
{
    private const int MostSamples = 512;

    private readonly MultiStudyVae _model;
    private readonly Deviance _deviance;
    private readonly Tensor _geneMeans;
    private readonly Tensor _isExported;

    public FitAssessment(TrainedModel trained, IReadOnlyList<FittedProgram> programs)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        PreparedCohort prepared = trained.Prepared;
        _model = trained.Model;
        _deviance = new Deviance(prepared.Settings.Likelihood, prepared.Settings.Transform, _model.Dispersions());

        // The graphs keep the programs' factors and the library size.
        int[] exported = [.. programs.Select(program => program.Factor), _model.Factors];
        _isExported = Tensors.OneHot(exported, _model.Factors + 1).SumRows().to(_model.Device);

        Cohort training = prepared.Cohort.WithSamples([.. prepared.Split.Training.Order()]);
        double[] totals = [.. training.Rows.Select(row => row.Sum())];
        GeneMoments moments = _model.Observation.IsCounts
            ? GeneMoments.Of(training, (sample, value) => value / totals[sample])
            : GeneMoments.Of(training, prepared.Settings.Transform);
        _geneMeans = Tensors.From(moments.Mean);

        bool hasHeldOut = prepared.HeldOut.Count > 0;
        Cohort judged = (hasHeldOut ? prepared.HeldOut : training).Spread(MostSamples);
        Cohort anonymous = judged with { Groups = judged.Groups.Unknown(), Batches = judged.Batches.Unknown() };
        SampleDeviance[] withGroup = Deviances(judged);
        Summary = new FitSummary(
            training.Count,
            prepared.HeldOut.Count,
            InitialElbo: Math.Round(trained.State.History[0].HeldOut, 2),
            Elbo: Math.Round(trained.Elbo, 2),
            TrainingExplained: Explained(hasHeldOut ? Deviances(training.Spread(MostSamples)) : withGroup),
            HeldOutExplained: Explained(withGroup)
        );
        Quality = new QualityReference(
            WithGroup: Percentiles(withGroup),
            WithoutGroup: Percentiles(Deviances(anonymous)),
            Totals: QualityReference.Percentiles(totals),
            HasFractions: new ValueProfile(training.Spread(MostSamples).Rows).WholeShare < 0.5
        );
    }

    public FitSummary Summary { get; }

    public QualityReference Quality { get; }

    private static double Explained(SampleDeviance[] samples)
    {
        double left = samples.Sum(sample => sample.Model) / (samples.Sum(sample => sample.Baseline) + 1e-12);
        return Math.Round(1 - left, 4);
    }

    private static double[] Percentiles(SampleDeviance[] samples) =>
        QualityReference.Percentiles([.. samples.Select(sample => sample.Model)]);

    private SampleDeviance[] Deviances(Cohort cohort)
    {
        List<SampleDeviance> deviances = [];
        foreach (int[] block in cohort.Blocks(128))
        {
            using DisposeScope scope = torch.NewDisposeScope();
            Batch batch = Batch.Of(cohort, block, _model.Device);
            Tensor values = batch.Values.cpu();
            Tensor expected = Expected(batch).cpu().contiguous();
            Tensor baseline = Baseline(values);
            double PerGene(int row, Tensor predicted) =>
                _deviance.Total(values[row].Floats(), predicted[row].Floats()) / cohort.Genes.Count;
            deviances.AddRange(
                block.Select((_, row) => new SampleDeviance(PerGene(row, expected), PerGene(row, baseline)))
            );
        }

        return [.. deviances];
    }

    private Tensor Expected(Batch batch)
    {
        using IDisposable noGradients = torch.no_grad();
        Tensor means = _model.Encode(batch, training: false).Posterior.Mean * _isExported;
        return new TensorReconstruction(_model.Decoder, _model.Observation).Expected(_model.DecoderInput(batch, means));
    }

    private Tensor Baseline(Tensor values)
    {
        if (_model.Observation.IsCounts)
        {
            return (values.sum([1], keepdim: true) * _geneMeans) + Observation.MeanFloor;
        }

        Tensor means = _model.Observation.Transform == ValueTransform.Log ? _geneMeans.expm1() : _geneMeans;
        return means.expand_as(values).contiguous();
    }

    /// <summary>The mean deviance per gene from the model, and from each gene's mean.</summary>
    private readonly record struct SampleDeviance(double Model, double Baseline);
}
