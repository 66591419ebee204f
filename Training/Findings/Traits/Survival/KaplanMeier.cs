namespace Mssvae.Training.Findings;

/// <summary>The share of some people who are still free of the event, over time.</summary>
internal sealed record KaplanMeier(IReadOnlyList<FollowUp> People)
{
    public int AtRisk(double time) => People.Count(person => person.Time >= time);

    /// <summary>At each time that ends someone's follow-up: share = Π (1 − events / at risk) up to that time.</summary>
    public IEnumerable<(double Time, double Share, bool HasCensored)> Steps()
    {
        double share = 1;
        int atRisk = People.Count;
        foreach (IGrouping<double, FollowUp> tied in People.GroupBy(person => person.Time).OrderBy(tied => tied.Key))
        {
            share *= 1 - ((double)tied.Count(person => person.HadEvent) / atRisk);
            atRisk -= tied.Count();
            yield return (tied.Key, share, tied.Any(person => !person.HadEvent));
        }
    }
}
