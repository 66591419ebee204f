using Mssvae.Shared.Genes;
using Mssvae.Shared.Samples;
using Mssvae.Shared.Scoring;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;

namespace Mssvae.Training.Pipelines;

/// <summary>
/// Takes a study from another platform to a parent's scale: each gene gets the mean and the spread that the parent
/// gives it.
/// </summary>
internal static class OtherPlatform
{
    // Times the typical gene's. A probe that needs more has shown little but its noise.
    private const double MostGain = 1.5;

    // They tell the mix of a site's patients to a few percent.
    private const int MostAnchors = 1000;

    /// <summary>On the drawn samples' genes; none if they are on the parent's scale, or of groups that are.</summary>
    /// <param name="ofSite">Null unless they are of new batches. Those get a scale of their own, whatever their groups.</param>
    /// <param name="stretch">Of every gene's spread, for a site that needs a scale though its genes do not show it.</param>
    public static StudyScale[] Scales(
        StoredModel parent,
        InputCohort input,
        Cohort drawn,
        Anchoring? ofSite,
        double? stretch,
        Notices notices
    )
    {
        int[] targets = new ModelGenes(parent).Align(drawn.Genes, drawn.OtherNames).Targets;
        StudySamples[] studies = Studies.Of(input, drawn);
        string[][] oldGroups = [.. studies.Select(study => ofSite is null ? OldGroups(parent, study.Cohort) : [])];
        bool IsNew(StudySamples study, int position) => oldGroups[position].Length == 0;
        StudyScale?[] known =
        [
            .. oldGroups.Select(groups =>
                parent.Scales.FirstOrDefault(scale =>
                    scale.Study.Groups.Intersect(groups).Any(group => parent.Sources.IsOfStudy(group))
                )
            ),
        ];
        GeneMoments? inParent = parent.Manifest.ScoresByLikelihood ? Moments(parent, targets, anchors: []) : null;
        bool needsScales =
            stretch is not null
            || known.Any(scale => scale is not null)
            || !parent.Sources.HaveOwnScale
            || studies.Where(IsNew).Any(study => Differs(study, parent, inParent));
        if (!needsScales)
        {
            RequireCountsIfParentHasThem(parent, studies);
            return [];
        }

        drawn.Require(
            inParent is not null,
            "its values are on another scale than the model's, which a model of format "
                + $"{parent.Manifest.FormatVersion} cannot take",
            "Give them on the model's scale, or fit the model again with this release"
        );
        StudyScale OfStudy(StudySamples study, int position)
        {
            if (IsNew(study, position))
            {
                StudyScale own = StudyScaling.Measure(
                    study with
                    {
                        Name = FreeName(study.Name, parent),
                    },
                    input,
                    notices
                );
                Landmark[] anchors =
                    ofSite?.BySample.Count > 0
                        ?
                        [
                            .. study
                                .Cohort.Samples.Select(ofSite.BySample.GetValueOrDefault)
                                .Select(each => each ?? Landmark.OfCohort(parent)),
                        ]
                        : [];
                GeneMoments aim = Moments(parent, targets, anchors.Spread(MostAnchors));
                float[] spreads = [.. aim.Variance.Select(variance => (float)((stretch ?? 1) * Math.Sqrt(variance)))];
                return StudyScaling.Aimed(
                    own,
                    [.. aim.Mean.Select(mean => (float)mean)],
                    ofSite is null ? spreads : WithBoundedGains(own, spreads, aim.Counts)
                );
            }

            StudyScale? scale = known[position];
            drawn.Require(
                scale is not null
                    && !study
                        .Cohort.WithoutEmptyLevels()
                        .Groups.Levels.Any(group => LabelSpelling.Find(scale.Study.Groups, group) < 0),
                $"{Phrase.Quote(study.Name)} has samples of {Phrase.List(oldGroups[position])}, and comes with "
                    + "groups on another scale",
                "Add those in an extension of their own"
            );
            return new StudyScale(
                scale!.Study,
                [.. targets.Select(target => target < 0 ? GeneScale.Unmeasured : scale.Genes[target])]
            );
        }

        return [.. studies.Select(OfStudy).DistinctBy(scale => scale.Study.Name)];
    }

    // A gene that happens not to vary in a few samples would be stretched without bound, and so would its next value.
    private static float[] WithBoundedGains(StudyScale own, float[] spreads, int[] isInParent)
    {
        IEnumerable<double> gains = spreads
            .Zip(own.Genes, (spread, gene) => (double)spread / gene.Deviation)
            .Where((gain, gene) => isInParent[gene] > 0 && double.IsFinite(gain));
        float most = (float)(MostGain * gains.DefaultIfEmpty(1).Median());
        return [.. spreads.Zip(own.Genes, (spread, gene) => Math.Min(spread, most * gene.Deviation))];
    }

    private static string[] OldGroups(StoredModel parent, Cohort cohort)
    {
        IEnumerable<int> found = cohort
            .WithoutEmptyLevels()
            .Groups.Levels.Select(group => LabelSpelling.Find(parent.Manifest.Groups, group));
        return parent.Manifest.Groups.Pick(found.Where(group => group >= 0));
    }

    private static string FreeName(string name, StoredModel parent) =>
        parent.Scales.Any(scale => scale.Study.Name == name) ? FreeName($"{name}+", parent) : name;

    private static bool Differs(StudySamples study, StoredModel parent, GeneMoments? inParent)
    {
        ModelManifest model = parent.Manifest;
        ValueVerdict verdict = study.Verdict;
        if (model.Family.TakesCounts)
        {
            bool areScaledCounts =
                verdict.Kind == ValueScale.Normalized
                && verdict.Profile.CouldBeScaledCounts
                && model.Quality.HasFractions;
            return verdict.Kind is not (ValueScale.Counts or ValueScale.LoggedCounts) && !areScaledCounts;
        }

        if (model.Family.TakesLogs && verdict.Kind == ValueScale.Continuous && verdict.Profile.IsInRangeOfLogs)
        {
            return true;
        }

        // What the level takes out is no other scale.
        int[] targets = new ModelGenes(parent).Align(study.Cohort.Genes, study.Cohort.OtherNames).Targets;
        Cohort values = Corrections
            .OnScale(study.Cohort, logBase: null, model.ZerosAreMissing)
            .WithoutLevels(parent.Level?.WithGenes(targets));
        return inParent is not null
            && StudySamples.Differ(
                GeneMoments.Of(values, model.Family.TakesLogs),
                inParent with
                {
                    Variance = [.. inParent.Variance.Zip(inParent.Counts, (variance, count) => variance * count)],
                }
            );
    }

    private static void RequireCountsIfParentHasThem(StoredModel parent, StudySamples[] studies)
    {
        foreach (StudySamples study in studies.Where(_ => parent.Manifest.Family.TakesCounts))
        {
            study.Cohort.Require(
                !Differs(study, parent, inParent: null),
                $"the model was fitted to counts, and has some of these groups, but {study.Verdict.Reason}",
                "Give raw counts, or add them as a site with --batch or --anchor"
            );
        }
    }

    // A site of one kind of patient varies less than the cohort did, and must not be stretched to it.
    private static float[] VariancesByPrograms(StoredModel parent, Landmark[] anchors)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Tensor slopes = parent.Chords!.OfPrograms.ToTensor();
        if (anchors.Length == 0)
        {
            return slopes.square().sum([1]).ToFloats();
        }

        Tensor Of(Func<Landmark, float[]> part) => anchors.Select(part).ToArray().ToTensor();
        Tensor shares = Of(anchor => anchor.Shares).nan_to_num(1.0 / parent.Manifest.Groups.Count);
        Tensor places =
            Of(anchor => anchor.Scores).nan_to_num(0).mm(slopes.t()) + shares.mm(parent.Chords.OfGroups.ToTensor().t());
        return (
            (places - places.MeanRow()).square().MeanRow()
            + slopes.square().mv(Of(anchor => anchor.Variances).MeanRow())
        ).ToFloats();
    }

    // On the scale on which effects add up. A gene that the parent lacks gets those of its typical gene, and a count of
    // zero.
    private static GeneMoments Moments(StoredModel parent, int[] targets, Landmark[] anchors)
    {
        Family family = parent.Manifest.Family;
        float[] usual = UsualSample.Of(CohortScorer.Of(parent).Graphs).Means;
        float[] byPrograms = VariancesByPrograms(parent, anchors);
        double Variance(float mean, int gene)
        {
            double ofPrograms = byPrograms[gene];
            double noise = parent.Dispersions[gene];

            // A count's log varies by 1/μ + 1/φ, and log(1 + count) moves by μ / (1 + μ) of that.
            return family.TakesCounts
                ? (ofPrograms + Math.Log(1 + (1 / mean) + (1 / noise))) * Math.Pow(mean / (1 + mean), 2)
                : ofPrograms + noise;
        }

        double[] variances = [.. usual.Select(Variance)];
        double[] means = [.. usual.Select((mean, gene) => family.TakesAmounts ? Math.Log(1 + mean) : mean)];
        double[] OfStudy(double[] values)
        {
            double typical = values.Median();
            return [.. targets.Select(target => target < 0 ? typical : values[target])];
        }

        return new GeneMoments(OfStudy(means), OfStudy(variances), [.. targets.Select(target => target < 0 ? 0 : 1)]);
    }
}
