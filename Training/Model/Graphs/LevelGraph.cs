namespace Mssvae.Training.Model;

/// <summary>What <see cref="OverallLevel.RemoveFrom"/> computes, as a part of a graph.</summary>
internal static class LevelGraph
{
    /// <param name="values">With zero where not measured.</param>
    /// <param name="measured">One where measured; null if all were.</param>
    public static string Removed(GraphBuilder graph, OverallLevel level, string values, string? measured)
    {
        Tensor weights = Tensors.From(level.Weights);
        Tensor centers = Tensors.From(level.Centers);
        string Sum(string cells, Tensor perGene) => graph.Apply("MatMul", cells, perGene.unsqueeze(1));
        string OverMeasured(Tensor perGene) =>
            measured is null ? graph.Constant(perGene.sum()) : Sum(measured, perGene);

        // With no telling gene, both are zero and so is the level.
        string Ratio(string above, string below) => graph.Apply("Div", above, graph.Apply("Add", below, Tiny));
        string Excess(string logs) => graph.Apply("Sub", Sum(logs, weights), OverMeasured(weights * centers));
        if (!level.IsFactor)
        {
            Tensor slopes = Tensors.From(level.Slopes);
            string shift = Ratio(Excess(values), OverMeasured(weights * slopes));
            string levelled = graph.Apply("Sub", values, graph.Apply("Mul", shift, slopes));
            return measured is null ? levelled : graph.Apply("Mul", levelled, measured);
        }

        Tensor relative = weights / centers.exp();
        string size = Ratio(graph.Apply("Add", Sum(values, relative), Tiny), OverMeasured(weights - relative));
        string amounts = graph.Apply("Div", values, size);
        for (int step = 0; step < OverallLevel.NewtonSteps; step++)
        {
            string following = graph.Apply("Div", amounts, graph.Apply("Add", amounts, 1));
            amounts = graph.Apply(
                "Div",
                amounts,
                graph.Apply("Exp", Ratio(Excess(graph.Log1P(amounts)), Sum(following, weights)))
            );
        }

        return amounts;
    }
}
