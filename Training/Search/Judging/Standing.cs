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

        double[] stability = Search.Stability.Of(
            data,
            regression.Basis.Factors,
            [.. cores.Select(core => core.Genes[0])]
        );
        return [.. cores.Zip(stability, (core, chance) => new Standing(PresenceOf(data, core), chance))];
    }

    /// <summary>With no other program taken out.</summary>
    public static IReadOnlyList<Strength> PresenceOf(CenteredData data, Core core)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Tensor centered = data.Values.Columns(core.Genes);
        Tensor? measured = data.Values.Measured(core.Genes);
        CoreValues values = new(
            core,
            centered,
            centered.Without(data.NuisanceBasis).Within(measured),
            Bases.Freedom(data.NuisanceBasis)
        );
        Tensor weights = Tensors.From(core.Weights);
        return new PresenceTest(data, values.Quietest(data, weights), measured, weights, values.Freedom).Groups;
    }
}
