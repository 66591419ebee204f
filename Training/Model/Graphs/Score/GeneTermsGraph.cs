using Mssvae.Shared.Scoring;
using static Onnx.TensorProto.Types;

namespace Mssvae.Training.Model;

/// <summary>What each gene says around its mean, as <see cref="Family.Examine"/> and <see cref="LaneGenes{T}"/> give it.</summary>
internal sealed record GeneTermsGraph(
    GraphValue Scores,
    GraphValue Curvatures,
    GraphValue Informations,
    GraphValue Means
)
{
    /// <summary>With each gene's weight in them, which is zero unless it was measured, and small if it is wild.</summary>
    /// <param name="measured">One or zero.</param>
    public static GeneTermsGraph Of(
        Family family,
        GraphValue values,
        GraphValue measured,
        GraphValue means,
        Tensor noise,
        GraphValue isFar
    )
    {
        int genes = (int)noise.shape[0];
        GraphValue errors = values - means;
        if (!family.TakesCounts)
        {
            GraphValue precisions = measured * noise.reciprocal();
            GraphValue weighted = precisions * Tameness(errors * errors * precisions, measured, genes);
            return new GeneTermsGraph(weighted * errors, weighted, weighted, means);
        }

        GraphValue sums = means + noise;
        GraphValue ratios = (values + noise) / sums;
        GraphValue ofCounts = values * (values.Max(NegativeBinomial.LeastCount) / (means * ratios)).Log();
        GraphValue deviances = (ofCounts - (ratios.Log() * noise)) * (measured * 2);
        GraphValue weights = measured * Tameness(deviances, measured, genes) * noise / sums;
        GraphValue informations = weights * means;

        // Far from the peak, the curvature is no less than the information.
        GraphValue curvatures = informations * ratios.Max(isFar.Ones());
        return new GeneTermsGraph(weights * errors, curvatures, informations, means);
    }

    public GeneTermsGraph Rows(GraphValue positions) =>
        new(Scores.Rows(positions), Curvatures.Rows(positions), Informations.Rows(positions), Means.Rows(positions));

    /// <summary>Of counts: the slope of the log of each curvature.</summary>
    public GraphValue Skews(Tensor noise) => (-Means + noise) / (Means + noise);

    /// <summary>As <see cref="Ascent.Dispersion"/>.</summary>
    /// <param name="fitted">Per row, the number of free unknowns.</param>
    public GraphValue Dispersion(GraphValue fitted, int genes)
    {
        GraphValue total = Informations.Sum(genes);
        GraphValue perInformation = total / (Informations * Informations).Sum(genes);
        GraphValue squares = (Scores * Scores).Sum(genes) * perInformation;
        return (squares + (fitted * 2)) / ((total * perInformation) + fitted);
    }

    // (W/d)², as WildGenes says. W is the deviance of the first gene that may not be wild.
    private static GraphValue Tameness(GraphValue deviances, GraphValue measured, int genes)
    {
        int rank = WildGenes.Most(genes);
        GraphValue most = (((measured.Sum(genes) + 0.5) / WildGenes.GenesPerOne) + WildGenes.Fewest)
            .Min(genes - 1)
            .As(DataType.Int64);
        GraphValue highest = deviances.Highest(Math.Min(genes, rank + 1)).Values;
        GraphValue bound = highest
            .Graph.Value(highest.Graph.Apply("GatherElements", ("axis", 1), highest, most))
            .Max(WildGenes.LeastDeviance);
        GraphValue tameness = bound / deviances.Max(bound);
        return tameness * tameness;
    }
}
