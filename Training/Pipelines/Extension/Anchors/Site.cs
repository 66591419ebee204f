using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Pipelines;

/// <summary>Some of a study's samples that have one shift, with those of them that say how large it is.</summary>
/// <param name="Batch">Null for the new groups of a study with no batches.</param>
/// <param name="Offsets">The decoder's columns that hold the shift: the batch's, or else those of the new groups.</param>
/// <param name="Anchors">By row of the study, where it should lie.</param>
internal sealed record Site(string? Batch, int[] Samples, int[] Offsets, IReadOnlyDictionary<int, Landmark> Anchors)
{
    // The scatter of a few anchors is drawn towards what is expected of it, as if by so many more.
    private const double PriorAnchors = 4;

    /// <summary>Whether nothing but the cohort's average anchors it.</summary>
    public bool IsTakenForAverage { get; init; }

    /// <summary>Those whose shifts an extension learns.</summary>
    public static Site[] Of(NewStudy study)
    {
        int groups = study.Groups.Levels.Count;
        Landmark[] unshifted =
            study.Anchoring.Name == Anchoring.None && study.Scales.Length == 0
                ? Landmark.Of(study.WithParentsLabels(), study.ParentsScorer(), study.Parent)
                : [];
        if (study.Prepared.Cohort.Batches.Levels.Count > 0)
        {
            return
            [
                .. study
                    .Batches.Members()
                    .Index()
                    .Skip(study.OldBatches)
                    .Select(batch =>
                        Anchored(
                            study,
                            study.Batches.Levels[batch.Index],
                            batch.Item,
                            [groups + batch.Index],
                            unshifted
                        )
                    ),
            ];
        }

        int[] ofNewGroups = study.Groups.Codes.IndicesWhere(group => group >= study.OldGroups);
        return
        [
            Anchored(
                study,
                batch: null,
                ofNewGroups,
                [.. Enumerable.Range(study.OldGroups, study.NewGroups.Length)],
                unshifted
            ),
        ];
    }

    /// <summary>Per column, how far the anchors lie from where they should on average; zero where none says.</summary>
    /// <param name="places">All of the study's samples by the first of a landmark's cells, or by all of them.</param>
    public Tensor Drift(Tensor places)
    {
        Tensor departures = Departures(places);
        return departures.nan_to_num(0).SumRows() / departures.Measured().SumRows().clamp_min(1);
    }

    /// <summary>The correlation, over all programs, of how the anchors differ and how they should.</summary>
    /// <param name="scores">All of the study's samples by the parent's programs.</param>
    public double Agreement(Tensor scores)
    {
        Tensor departures = Departures(scores);
        Tensor isKnown = departures.Measured();
        Tensor Centred(Tensor values) =>
            (values.nan_to_num(0) - ((values.nan_to_num(0) * isKnown).SumRows() / isKnown.SumRows().clamp_min(1)))
            * isKnown;
        (Tensor seen, Tensor expected) = (
            Centred(scores.Rows(Anchors.Keys)),
            Centred(scores.Rows(Anchors.Keys) - departures)
        );
        return ((seen * expected).sum() / (seen.square().sum() * expected.square().sum()).sqrt()).ToDouble();
    }

    /// <param name="places">Of all the study's samples, once the shift is out.</param>
    /// <param name="unseen">The variances that hold where nothing anchors the scores.</param>
    public SiteSummary Summarize(NewStudy study, Landmark[] places, float[] unseen) =>
        Errors(study, places, unseen) with
        {
            Coverage =
            [
                .. places[0]
                    .Coverage.Select(
                        (_, program) => Math.Round(places.Pick(Samples).Average(place => place.Coverage[program]), 3)
                    ),
            ],
        };

    /// <summary>
    /// The shift is the mean of some subjects' departures, so its variance is theirs over their number. Where samples were
    /// measured both ways, what their departures have beyond their own deviations is the site's noise, and stays.
    /// </summary>
    private SiteSummary Errors(NewStudy study, Landmark[] places, float[] unseen)
    {
        string anchor = IsTakenForAverage ? "" : (study.Anchoring.IsUsual ? Anchoring.Groups : study.Anchoring.Name);
        if (anchor == Anchoring.None)
        {
            return new SiteSummary(Batch, anchor, Samples.Length, unseen[..places[0].Scores.Length]);
        }

        int subjects = Anchors.Keys.DistinctBy(row => study.Measured.Subjects?.Codes[row] ?? row).Count();
        Tensor departures = Departures(places.Select(place => place.Scores).ToArray().ToTensor());
        Tensor counts = departures.Measured().SumRows();
        Tensor squares = (departures - Drift(places.Select(place => place.Scores).ToArray().ToTensor()))
            .nan_to_num(0)
            .square()
            .SumRows();
        Tensor freedom = (counts - 1).clamp_min(0);
        Tensor expected =
            anchor == Anchoring.Pairs && subjects > 1
                ? squares.sum() / freedom.sum()
                : Anchors.Values.Select(each => each.Variances).ToArray().ToTensor().MeanRow();
        Tensor scatter = (squares + (PriorAnchors * expected)) / (freedom + PriorAnchors);
        Tensor variances = scatter / subjects;
        if (anchor == Anchoring.Pairs)
        {
            // A scatter that is itself estimated has the variance of Student's t.
            Tensor measured = places.Pick(Anchors.Keys).Select(place => place.Variances).ToArray().ToTensor().MeanRow();
            variances += ((scatter * (freedom + PriorAnchors) / (freedom + PriorAnchors - 2)) - measured).clamp_min(0);
        }
        else if (study.Scales.Length > 0)
        {
            // A noisier platform, scaled to the same spread, leaves less of it to the programs. Scores that spread s times
            // as far as they should are off by 1 − s of themselves.
            double[] spreads = (scatter / expected)
                .sqrt()
                .ToDoubles()
                .Pick(counts.ToFloats().IndicesWhere(count => count > 1));
            variances += expected * Math.Pow(1 - Math.Min(1, spreads.DefaultIfEmpty(1).Median()), 2);
        }

        return new SiteSummary(
            Batch,
            anchor,
            subjects,
            [.. variances.ToFloats().Select(variance => MathF.Round(variance, 5))]
        );
    }

    private static Site Anchored(NewStudy study, string? batch, int[] samples, int[] offsets, Landmark[] unshifted)
    {
        Landmark? Given(int row) =>
            unshifted.Length > 0
                ? unshifted[row]
                : study.Anchoring.BySample.GetValueOrDefault(study.Measured.Samples[row]);
        int[] anchors = [.. samples.Where(row => Given(row) is not null)];

        // Another platform has been centred already, so nothing is left there for no anchor to keep.
        bool isAverage = study.Anchoring.IsUsual
            ? anchors.Length < FitSettings.SmallestOwnerGroup
            : study.Anchoring.Name == Anchoring.None && unshifted.Length == 0;
        study.Measured.Require(
            isAverage || anchors.Length > 0,
            $"the batch {Phrase.Quote(batch ?? "")} has no sample for --anchor {study.Anchoring.Name}",
            "Give it some, or add it by itself with another anchor"
        );

        // A labelled sample is held to its group already, and a new group's offsets would take up any share.
        bool anchorsShares = study.NewGroups.Length == 0 && samples.Any(row => study.Groups.Codes[row] < 0);
        Landmark average = Landmark.OfCohort(study.Parent) with
        {
            Shares = [.. Enumerable.Repeat(1f / study.OldGroups, study.OldGroups)],
        };
        Landmark Of(int row) =>
            anchorsShares
                ? Given(row) ?? average
                : (Given(row) ?? average) with
                {
                    Shares = Landmark.Nowhere(study.Parent).Shares,
                };
        return new Site(batch, samples, offsets, (isAverage ? samples : anchors).ToDictionary(row => row, Of))
        {
            IsTakenForAverage = isAverage,
        };
    }

    private Tensor Departures(Tensor places) =>
        places.Rows(Anchors.Keys)
        - Anchors.Values.Select(landmark => landmark.Cells).ToArray().ToTensor().narrow(1, 0, places.shape[1]);
}
