using Mssvae.Shared.Scoring;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;

namespace Mssvae.Training.Fitting;

/// <summary>
/// Training fits the decoder to the encoder's scores, and new samples are scored by their likelihood. Unless the
/// decoder is at its peak for those scores too, what is left over weighs otherwise at every depth, and moves them. So
/// it takes a few rounds of stochastic EM: score the training samples, draw from each posterior, and fit the genes to
/// the draws.
/// </summary>
internal sealed class DecoderRefit(MultiStudyVae model, int[] factors, Cohort training)
{
    // A third round moves no score by more than a hundredth of a deviation.
    private const int Rounds = 2;

    private readonly Tensor _conditions = torch.cat(
        [training.Groups.OneHot(), training.Batches.OneHot(), training.Covariates.Columns(training.Count)],
        1
    );

    /// <param name="decoder">A copy with the given factors, which is changed in place.</param>
    /// <param name="scorer">Makes a scorer of the decoder as it then is.</param>
    public void Run(MaskedDecoder decoder, Func<CohortScorer> scorer)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Observation observation = model.Observation.OnCpu();
        GeneLines lines = new(
            decoder,
            observation,
            observation.Targets(training.Dense([.. Enumerable.Range(0, training.Count)]))
        );
        Tensor isActive = Reach();
        Tensor encoded = Embedding.Of(model, training);
        lines.Straighten(Input(encoded.Columns(factors) * isActive, model.LogLibrary(encoded)));
        for (int round = 0; round < Rounds; round++)
        {
            using DisposeScope ofRound = torch.NewDisposeScope();
            SamplePosterior[] posteriors = scorer().WithinGroups(training);
            Tensor means = posteriors.Select(posterior => posterior.Means).ToArray().ToTensor();
            Tensor deviations = posteriors.Select(posterior => posterior.Deviations).ToArray().ToTensor();
            Tensor draws = means + (deviations * Draws.Normal(Draws.Source(0, round), training.Count, factors.Length));

            // The prior has a mean of zero. EM would bring the scores there too, but only in many rounds.
            Tensor centers = draws.SumRows() / isActive.SumRows();
            TakeUp(decoder, centers);
            Tensor logLibrary = Tensors.From(posteriors.Select(posterior => Math.Log(posterior.Library)));
            lines.Refit(Input((draws - centers) * isActive, logLibrary));
        }
    }

    private DecoderInput Input(Tensor scores, Tensor logLibrary) =>
        new(scores, logLibrary, _conditions) { HasGaps = training.HasGaps };

    // Samples by factors: one where the factor is active.
    private Tensor Reach() =>
        torch.stack(
            [
                .. model
                    .Owners.Pick(factors)
                    .Select(owner =>
                        owner == MultiStudyVae.Shared ? torch.ones(training.Count) : _conditions.select(1, owner)
                    ),
            ],
            1
        );

    // What the scores lose goes to the genes' biases, or to the offsets of a program's owner.
    private void TakeUp(MaskedDecoder decoder, Tensor centers)
    {
        Tensor moves = decoder.Loadings * decoder.Skip * centers;
        foreach ((int column, int owner) in model.Owners.Pick(factors).Index())
        {
            Tensor levels = owner == MultiStudyVae.Shared ? decoder.Bias : decoder.Offsets.select(1, owner);
            levels.add_(moves.select(1, column));
        }
    }
}
