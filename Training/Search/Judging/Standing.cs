namespace Mssvae.Training.Search;

/// <summary>Where a program is, and how far it can be relied on.</summary>
/// <param name="Presence">Per group.</param>
internal sealed record Standing(IReadOnlyList<Strength> Presence, double Stability)
{
    /// <summary>For the factors of a model that no search has judged.</summary>
    /// <param name="cores">One for each factor of the regression.</param>
    public static Standing[] Of(GeneRegression regression, IReadOnlyList<Core> cores)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        CenteredData data = regression.Basis.Data;
        Tensor freedom = Bases.Freedom(data.NuisanceBasis);
        double[] stability = Search.Stability.Of(
            data,
            regression.Basis.Factors,
            [.. cores.Select(core => core.Genes[0])]
        );
        Standing OfFactor(Core core, int factor)
        {
            Tensor centered = data.Values.Columns(core.Genes);
            CoreValues values = new(core, centered, centered.Without(data.NuisanceBasis), freedom);
            Tensor weights = Tensors.From(core.Weights);
            PresenceTest presence = new(data, values.Quietest(data, weights), measured: null, weights, values.Freedom);
            return new Standing(presence.Groups, stability[factor]);
        }

        return [.. cores.Select(OfFactor)];
    }
}
