using Mssvae.Training.Cohorts;
using Mssvae.Training.Fitting;
using Mssvae.Training.Model;

namespace Mssvae.Training.Findings;

/// <summary>Reconstructs held-out and training samples as serving will, and measures the fit.</summary>
internal sealed class FitAssessment
{
    public const int MostSamples = 512;

    // Enough for every group's mean to add under 1% to its deviance, unless the group itself is smaller.
    private const int MostBaselineSamples = 4000;

    private readonly MultiStudyVae _model;
    private readonly Deviance _deviance;
    private readonly GroupMeans _baseline;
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

        Cohort training = prepared.Training;
        _baseline = new GroupMeans(
            training.WithSamples(SampleSplit.AtMost(training, MostBaselineSamples)),
            _model.Observation.Link
        );
        Cohort someTraining = training.Spread(MostSamples);
        InTraining = Deviances(someTraining);

        bool hasHeldOut = prepared.HeldOut.Count > 0;
        Cohort judged = hasHeldOut ? prepared.HeldOut.Spread(MostSamples) : someTraining;
        Cohort anonymous = judged with { Groups = judged.Groups.Unknown(), Batches = judged.Batches.Unknown() };
        DevianceSums withGroup = hasHeldOut ? Deviances(judged) : InTraining;
        Summary = new FitSummary(
            training.Count,
            prepared.HeldOut.Count,
            InitialElbo: Math.Round(trained.State.History[0].HeldOut, 2),
            Elbo: Math.Round(trained.Elbo, 2),
            TrainingExplained: Math.Round(InTraining.Explained, 4),
            HeldOutExplained: Math.Round(withGroup.Explained, 4)
        );
        Quality = Reference(withGroup.PerSample, Deviances(anonymous).PerSample, training.Rows, coverage: 1);
    }

    public FitSummary Summary { get; }

    public QualityReference Quality { get; }

    public DevianceSums InTraining { get; }

    /// <summary>What serving judges new samples by, from the mean deviances per gene of some ordinary ones.</summary>
    /// <param name="coverage">The share of the model's genes that the rows have.</param>
    public static QualityReference Reference(
        IReadOnlyCollection<double> withGroup,
        IReadOnlyCollection<double> withoutGroup,
        IReadOnlyList<SampleValues> rows,
        double coverage
    ) =>
        new(
            QualityReference.Percentiles(withGroup),
            QualityReference.Percentiles(withoutGroup),
            Totals: QualityReference.Percentiles([.. rows.Select(row => row.Sum() / coverage)]),
            HasFractions: new ValueProfile(rows.Spread(MostSamples)).WholeShare < 0.5
        );

    private DevianceSums Deviances(Cohort cohort)
    {
        DevianceSums sums = new(cohort.Groups.Levels.Count, cohort.Genes.Count);
        float[] fromModel = new float[cohort.Genes.Count];
        float[] fromBaseline = new float[cohort.Genes.Count];
        foreach (int[] block in cohort.Blocks(128))
        {
            using DisposeScope scope = torch.NewDisposeScope();
            Batch batch = Batch.Of(cohort, block, torch.CPU);
            Tensor expected = Expected(Batch.Of(cohort, block, _model.Device)).cpu().contiguous();
            Tensor baseline = _baseline.Expected(batch);
            for (int row = 0; row < block.Length; row++)
            {
                _deviance.PerGene(batch.Values[row].Floats(), expected[row].Floats(), fromModel);
                _deviance.PerGene(batch.Values[row].Floats(), baseline[row].Floats(), fromBaseline);
                sums.Add(batch.GroupCodes[row], fromModel, fromBaseline);
            }
        }

        return sums;
    }

    private Tensor Expected(Batch batch)
    {
        using IDisposable noGradients = torch.no_grad();
        Tensor means = _model.Encode(batch, training: false).Posterior.Mean * _isExported;
        return new TensorReconstruction(_model.Decoder, _model.Observation).Expected(_model.DecoderInput(batch, means));
    }
}
