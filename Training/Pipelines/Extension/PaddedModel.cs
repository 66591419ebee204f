using Mssvae.Shared.Scoring;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Findings;
using Mssvae.Training.Fitting;
using Mssvae.Training.Model;

namespace Mssvae.Training.Pipelines;

/// <summary>Extends a model of format 4: its tensors are padded, the old ones frozen, and the fit's own refit does the rest.</summary>
internal sealed class PaddedModel(NewStudy study) : GrowingModel(study)
{
    // The first starts from scores that the shift still distorts.
    private const int Rounds = 3;

    // A count's log mean moves by no more than one in a step, and a site may have a gene twentyfold higher or lower.
    private const int StepsForCounts = 4;

    // On a count's log scale, a standard normal prior. A probe's offset may be ten of its gene's deviations.
    private const double PrecisionOfCountShift = 1;
    private const double PrecisionOfOtherShift = 0.01;

    // What a site and its new groups could both explain goes to the site.
    private const double GroupOverSite = 10;

    // Their mean is then known to a thirtieth of a deviation.
    private const int MostSamples = 1000;

    // Shallow cells follow a shift only in part, and so take several.
    private const int MostCorrections = 6;
    private const double SettledDrift = 0.005;

    // Less is an ordinary difference between two cohorts.
    private const double LeastTellingDrift = 0.75;

    private readonly Site[] _sites = Site.Of(study);
    private ModelTensors _model = ModelTensors
        .Of(study.Parent.Tensors!, study.Parent.Manifest.Family)
        .WithLabels(study);

    private int OldPrograms => Study.Parent.Manifest.Programs.Count;

    public override void LearnShift(Notices notices)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Tensor unshifted = Places().Select(place => place.Scores).ToArray().ToTensor();
        Refit();
        SiteShift shift = Shift();
        foreach (Site site in _sites)
        {
            float[] drift = site.Drift(unshifted).ToFloats();

            IEnumerable<ProgramSummary> telling = Study.Parent.Manifest.Programs.Where(
                (_, program) => Math.Abs(drift[program]) > LeastTellingDrift && shift.IsAlong(program, OffsetsOf(site))
            );
            new SiteNotices(Study, notices).Describe(
                site,
                site.Agreement(unshifted),
                [.. telling.Select(program => program.Name)]
            );
        }
    }

    public override void AddGroups(AddedPrograms? programs)
    {
        if (programs is null)
        {
            return;
        }

        Programs = programs;
        _model = _model.WithPrograms(programs);
        CenterNewStarts();
        Refit();
    }

    public override ServedFiles Files() => _model.Files(Draft);

    protected override CohortScorer UnalignedScorer() => _model.Scorer(Draft, Coverage);

    private void Refit()
    {
        using DisposeScope scope = torch.NewDisposeScope();
        new DecoderRefit(_model, Study.Measured, Scorer, Rules()).Run(Rounds, Center);
        ShiftEncoder();

        // The priors leave a little of each site's drift, and the decoder's curves bend each move against it.
        Sites = null;
        SiteShift shift = Shift();
        Landmark[] settled = Places();
        for (int round = 0; round < MostCorrections; round++)
        {
            Tensor places = settled.Select(place => place.Cells).ToArray().ToTensor();
            Tensor[] drifts = [.. _sites.Select(site => site.Drift(places))];
            if (drifts.All(drift => drift.abs().max().ToDouble() < SettledDrift))
            {
                break;
            }

            foreach ((Site site, Tensor drift) in _sites.Zip(drifts))
            {
                Tensor undoing = shift.Undoing(drift);
                Array.ForEach(site.Offsets, column => _model.Decoder.Offsets.select(1, column).add_(undoing));
            }

            settled = Places();
        }

        Sites = [.. _sites.Select(site => site.Summarize(Study, settled, shift.UnseenVariances(OffsetsOf(site))))];
    }

    private Tensor OffsetsOf(Site site) => _model.Decoder.Offsets.Columns(site.Offsets).mean([1]);

    private Landmark[] Places() => Landmark.Of(Study.Measured, Scorer(), Study.Parent);

    private SiteShift Shift()
    {
        CohortScorer scorer = Scorer();
        float[][] measured =
        [
            .. scorer.Profiled(Study.Measured.Spread(MostSamples), Study.Parent, (_, profile) => profile.Measured),
        ];
        return new SiteShift(_model, Study.Parent, UsualSample.Of(scorer.Graphs).Means, measured.ToTensor().MeanRow());
    }

    private void Center(Tensor points)
    {
        IReadOnlyList<ProgramSummary> programs = Draft.Programs;
        Tensor isActive = Tensors.From(
            [.. Study.Groups.Values().SelectMany(group => programs.Select(program => program.Reaches(group) ? 1f : 0))],
            Study.Count,
            programs.Count
        );
        Tensor scores = points.narrow(1, 0, programs.Count);
        foreach (Site site in _sites)
        {
            Tensor rows = Tensors.Indices(site.Samples);
            Tensor drift =
                site.Drift(scores.narrow(1, 0, OldPrograms)) * isActive.Rows(site.Samples).narrow(1, 0, OldPrograms);
            scores.narrow(1, 0, OldPrograms).index_add_(0, rows, drift, -1);
        }

        Tensor added = scores.narrow(1, OldPrograms, programs.Count - OldPrograms);
        Tensor hasAdded = isActive.narrow(1, OldPrograms, added.shape[1]);
        added.sub_(added.SumRows() / hasAdded.SumRows() * hasAdded);
    }

    private LineRules Rules()
    {
        ModelManifest model = Draft;
        bool takesCounts = model.Family.TakesCounts;
        double ofSite = takesCounts ? PrecisionOfCountShift : PrecisionOfOtherShift;
        double ofGroup = Study.NewBatches.Length > 0 ? GroupOverSite * ofSite : ofSite;
        IEnumerable<double> Precisions(int old, int all, double ofNew) =>
            Enumerable.Range(0, all).Select(at => at < old ? LineRules.Frozen : ofNew);
        return new LineRules(
            OfBias: LineRules.Frozen,
            [.. Precisions(OldPrograms, model.Programs.Count, LineRules.OfFreeSlope)],
            [
                .. Precisions(Study.OldGroups, model.Groups.Count, ofGroup),
                .. Precisions(Study.OldBatches, model.Batches.Count, ofSite),
                .. Enumerable.Repeat(LineRules.Frozen, Covariate.Width(model.Covariates)),
            ],
            NewtonSteps: takesCounts ? StepsForCounts : 1,
            LongestStep: takesCounts ? 1 : float.MaxValue
        )
        {
            TakesAllGenes = true,
        };
    }

    // The encoder reads counts as log(1 + count), which an offset moves the less, the lower the gene's usual count is.
    private void ShiftEncoder()
    {
        int first = Study.Groups.Levels.Count + Study.OldBatches;
        Tensor offsets = _model.Decoder.Offsets.narrow(1, first, Study.NewBatches.Length).t();
        Tensor center = _model.Encoder.Center;
        Tensor shifts = Draft.Family.TakesCounts
            ? (center.clamp_min(0).expm1() * offsets.exp()).log1p() - center
            : offsets * _model.Observation.Scale;
        _model.Encoder.NuisanceShifts.narrow(0, Study.OldBatches, Study.NewBatches.Length).copy_(shifts);
    }

    // The new programs' linear scores came without their centres.
    private void CenterNewStarts()
    {
        using DisposeScope scope = torch.NewDisposeScope();
        CohortScorer scorer = Scorer();
        Tensor bias = _model.Encoder.FromSize.Bias;
        foreach ((int position, FittedProgram program) in Programs!.Programs.Index())
        {
            Cohort own = Study
                .Measured.WithSamples(Study.Groups.Values().IndicesWhere(program.Summary.Reaches))
                .Spread(MostSamples);
            SamplePosterior[] starts = new StartingPoints(scorer.Graphs, UsualSample.Of(scorer.Graphs)).Of(
                scorer.Dense(own).Floats(),
                [.. own.Conditions()]
            );
            bias[bias.shape[0] - Programs.Count + position]
                .sub_(starts.Average(start => start.Means[OldPrograms + position]));
        }
    }
}
