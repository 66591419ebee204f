using Mssvae.Shared.Scoring;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;

namespace Mssvae.Training.Fitting;

/// <summary>Moves a cohort's points so that they lie where they should on average. The genes then follow them.</summary>
/// <param name="points">Samples by the programs and then the groups' shares, changed in place.</param>
internal delegate void Centering(Tensor points);

/// <summary>
/// Training fits the decoder to the encoder's scores, and new samples are scored by their likelihood. Unless the
/// decoder is at its peak for those scores too, what is left over weighs otherwise at every depth, and moves them. So
/// it takes a few rounds of stochastic EM: score the samples, draw from each posterior, and fit the genes to the draws.
/// An extension fits what it adds in the same way.
/// </summary>
/// <param name="model">Its decoder is changed in place.</param>
/// <param name="scorer">Makes a scorer of the model as it then is.</param>
internal sealed class DecoderRefit(ModelTensors model, Cohort cohort, Func<CohortScorer> scorer, LineRules rules)
{
    private readonly GeneLines _lines = new(
        model.Decoder,
        model.Observation,
        model.Observation.Targets(scorer().Dense(cohort)),
        rules
    );
    private readonly Tensor _nuisances = torch.cat(
        [cohort.Batches.OneHot(), cohort.Covariates.Columns(cohort.Count)],
        1
    );

    private long Programs => model.Decoder.Loadings.shape[1];

    /// <summary>The refit of a whole model, after training.</summary>
    /// <param name="factors">Those of the trained model that the decoder has.</param>
    public static void AfterTraining(
        MultiStudyVae trained,
        int[] factors,
        ModelTensors model,
        Cohort training,
        Func<CohortScorer> scorer
    )
    {
        // A third round moves no score by more than a hundredth of a deviation.
        const int Rounds = 2;
        using DisposeScope scope = torch.NewDisposeScope();
        DecoderRefit refit = new(model, training, scorer, LineRules.OfWholeModel(model.Decoder));
        Tensor groups = training.Groups.OneHot();
        int[] owners = trained.Owners.Pick(factors);
        Tensor isActive = torch.stack(
            [
                .. owners.Select(owner =>
                    owner == MultiStudyVae.Shared ? torch.ones(training.Count) : groups.select(1, owner)
                ),
            ],
            1
        );
        Tensor encoded = Embedding.Of(trained, training);
        refit._lines.Straighten(
            refit.Input(torch.cat([encoded.Columns(factors) * isActive, groups], 1), trained.LogLibrary(encoded))
        );

        // The prior has a mean of zero. EM would bring the scores there too, but only in many rounds.
        refit.Run(Rounds, points =>
        {
            Tensor scores = points.narrow(1, 0, factors.Length);
            Tensor centers = scores.SumRows() / isActive.SumRows();
            TakeUp(model.Decoder, owners, centers);
            scores.sub_(centers).mul_(isActive);
        });
    }

    public void Run(int rounds, Centering center)
    {
        for (int round = 0; round < rounds; round++)
        {
            using DisposeScope scope = torch.NewDisposeScope();
            SamplePosterior[] posteriors = scorer().WithinGroups(cohort);
            Tensor Of(Func<SamplePosterior, float[]> part) => posteriors.Select(part).ToArray().ToTensor();
            Tensor noise = Draws.Normal(Draws.Source(0, round), cohort.Count, (int)Programs);
            Tensor points = torch.cat(
                [Of(each => each.Means) + (Of(each => each.Deviations) * noise), Of(each => each.Shares)],
                1
            );
            center(points);
            Tensor levels = Tensors.From(posteriors.Select(posterior => Math.Log(posterior.Library)));
            Tensor? levelSlopes = model.Level is null
                ? null
                : Tensors.From(model.Level.Slopes) / model.Observation.Scale;
            _lines.Refit(Input(points, levels), levelSlopes);
        }
    }

    // What the scores lose goes to the genes' biases, or to the offsets of a program's owner.
    private static void TakeUp(MaskedDecoder decoder, int[] owners, Tensor centers)
    {
        Tensor moves = decoder.Loadings * decoder.Skip * centers;
        foreach ((int column, int owner) in owners.Index())
        {
            Tensor levels = owner == MultiStudyVae.Shared ? decoder.Bias : decoder.Offsets.select(1, owner);
            levels.add_(moves.select(1, column));
        }
    }

    private DecoderInput Input(Tensor points, Tensor levels) =>
        new(
            points.narrow(1, 0, Programs),
            levels,
            torch.cat([points.narrow(1, Programs, points.shape[1] - Programs), _nuisances], 1)
        );
}
