using Mssvae.Shared.Scoring;

namespace Mssvae.Training.Model;

/// <summary>What <see cref="Pace"/> is for one sample, for a row each.</summary>
internal sealed record PaceGraph(
    GraphValue Last,
    GraphValue Rate,
    GraphValue IsFar,
    GraphValue IsCareful,
    GraphValue Steps
)
{
    public GraphValue[] State => [Last, Rate, IsFar, IsCareful, Steps];

    /// <param name="zeros">Rows by unknowns.</param>
    public static PaceGraph AtStart(GraphValue zeros)
    {
        GraphValue zero = zeros.Columns(0, 1);
        return new PaceGraph(zeros, Rate: zero + 1, IsFar: zero < 1, IsCareful: zero > 1, Steps: zero);
    }

    public static PaceGraph Of(GraphValue[] state) => new(state[0], state[1], state[2], state[3], state[4]);

    public (GraphValue Move, GraphValue HasConverged, GraphValue GoesOn, PaceGraph Next) Move(
        GraphValue step,
        int unknowns
    )
    {
        (GraphValue length, GraphValue lastLength) = (step.Longest(), Last.Longest());
        GraphValue turnsBack = ((step * Last).Sum(unknowns) < 0) & (length * 2 > lastLength);
        GraphValue apart = step - Last;
        GraphValue common = turnsBack.Then(
            step - (apart * (step * apart).Sum(unknowns) / (apart * apart).Sum(unknowns)),
            step
        );
        GraphValue rate = turnsBack.Then(IsFar.Then(Rate, Rate / 2), IsCareful.Then((Rate * 1.5).Min(1), Rate));
        GraphValue move = (IsCareful & turnsBack).Then(common + ((step - common) * rate), step * rate);

        GraphValue steps = Steps + 1;
        GraphValue hasStalled = !IsFar & (rate * length < Pace.SettledStep);
        GraphValue nextLength = length * length / lastLength.Min(Pace.NearStep);
        GraphValue isLast = (length < Pace.SettledStep) | (nextLength < Pace.SettledStep / 2);
        GraphValue hasConverged = !IsFar & (isLast | (hasStalled & (common.Longest() < 2 * Pace.SettledStep)));
        PaceGraph next = new(
            step,
            rate,
            IsFar & (length > Pace.NearStep) & (steps < Pace.MostFarSteps),
            IsCareful | hasStalled | !(steps < 2 * Pace.MostFarSteps),
            steps
        );

        // A step that is no number is not under any bound.
        GraphValue goesOn = !hasConverged & (step.Abs().Sum(unknowns) < float.MaxValue);
        return (move / (move.Longest() / Pace.LongestStep).Max(1), hasConverged, goesOn, next);
    }
}
