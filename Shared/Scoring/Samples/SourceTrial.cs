namespace Mssvae.Shared.Scoring;

/// <summary>One sample on its way through its candidates. The first that fits stands, or else the very first.</summary>
/// <param name="hasChoice">Whether the model has more sources than one.</param>
internal sealed class SourceTrial(AlignedSample sample, SourceCandidate[] candidates, string? fault, bool hasChoice)
{
    // A sample that so many other sources might be of is in doubt, whichever of them fit.
    private const int MostRivals = 3;

    // Two sources give different scores if one differs by this much, and by two of its deviations.
    private const float LeastDifference = 0.25f;

    // The chance spread of a misfit over 200 genes. A rival that gains more is the likelier source, whatever its scores.
    private const float LeastGainOfFit = 0.1f;

    private SampleResult? _best = fault is null ? null : SampleResult.Refused(sample.Input.Name, fault);
    private int _position;
    private int _tried;
    private bool _isAmbiguous;

    public AlignedSample Sample => sample;

    /// <summary>Null once the result stands.</summary>
    public SourceCandidate? Next => _isAmbiguous ? null : candidates.ElementAtOrDefault(_position);

    public void Take(SampleResult result)
    {
        if (_best is null || (!Fits(_best) && Fits(result) && Next!.CanBeChosen))
        {
            _best = result;
        }
        else
        {
            _isAmbiguous =
                !_best.IsRefused
                && Fits(result)
                && (Differ(_best.Scores!, result.Scores!) || FitsBetter(result.Scores!, _best.Scores!));
        }

        do
        {
            _position++;
        } while (Next is { IsRival: false } next && (Fits(_best) || !next.CanBeChosen));

        _isAmbiguous |= ++_tried > MostRivals && Next is not null && Fits(_best);
    }

    public SampleResult Result()
    {
        if (_best!.Scores is not SampleScores scores)
        {
            return _best;
        }

        List<Doubt> doubts = [.. scores.Quality.Doubts];
        if (sample.Input.UnknownBatch is not null)
        {
            doubts.Remove(Doubt.MissingBatch);
            doubts.Add(Doubt.UnknownBatch);
        }

        if (_isAmbiguous)
        {
            doubts.Add(Doubt.AmbiguousSource);
        }

        return _best with
        {
            Scores = scores with { Quality = scores.Quality with { Doubts = doubts } },
            Guess = Guess(doubts),
        };
    }

    private static bool Fits(SampleResult result) =>
        !result.IsRefused && !result.Doubts.Any(doubt => doubt is Doubt.Outlier or Doubt.NotCounts or Doubt.OtherScale);

    private static bool FitsBetter(SampleScores rival, SampleScores chosen) =>
        rival.Quality.FitRatio < (1 - LeastGainOfFit) * chosen.Quality.FitRatio
        && rival.Quality.FitDeviance < (1 - LeastGainOfFit) * chosen.Quality.FitDeviance;

    private static bool Differ(SampleScores first, SampleScores second) =>
        first
            .Means.Where(
                (mean, at) => Math.Abs(mean - second.Means[at]) > Math.Max(LeastDifference, 2 * first.Deviations[at])
            )
            .Any();

    private string? Guess(List<Doubt> doubts)
    {
        SampleInput input = sample.Input;
        if ((input.UnknownBatch ?? input.UnknownGroup) is string label)
        {
            return $"the model does not know its label {Phrase.Quote(label)}. Add it with `mssvae-train extend`.";
        }

        if (hasChoice && (input.Batch is null || doubts.Contains(Doubt.MissingBatch) || _isAmbiguous))
        {
            return "its source had to be guessed. Give its batch or study, or --source.";
        }

        if (doubts.Contains(Doubt.MissingCovariate))
        {
            return "a covariate is absent or new, and would be taken at its average. Give it.";
        }

        return input.WasPadded ? "some of its zeros look like padding. Write those as NA, or give --keep-zeros." : null;
    }
}
