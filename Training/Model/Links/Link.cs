namespace Mssvae.Training.Model;

/// <summary>
/// How effects that add up become a gene's mean: as a share of the library for counts, and directly for other values.
/// Tensors are samples by genes, except the decoder's output and the means that follow from it.
/// </summary>
internal abstract class Link
{
    public static Link Of(Family family) => family.TakesCounts ? new CountLink() : new LevelLink(family.TakesLogs);

    /// <summary>From the input's scale to the family's.</summary>
    public virtual Tensor Transform(Tensor raw) => raw;

    /// <summary>From the input's scale to one on which effects add up.</summary>
    public abstract Tensor Additive(Tensor raw);

    public virtual LibraryPrior LibraryPrior(IEnumerable<double> sizes) => default;

    /// <summary>What the family's density describes, before it is transposed.</summary>
    public abstract Tensor Targets(Tensor raw, Observation observation);

    /// <summary>The means of those targets, genes by samples.</summary>
    public abstract Tensor Means(Tensor output, Tensor logLibrary);

    /// <summary>The same on the input's scale, samples by genes.</summary>
    public abstract string Expected(GraphBuilder graph, string output, Observation observation);

    /// <summary>Per gene, how far the link moves for a unit of the decoder's output, around the given output.</summary>
    public abstract Tensor Gain(Tensor output, Observation observation);

    /// <summary>A column: what a gene's level is multiplied by in each sample.</summary>
    public abstract Tensor Exposure(Tensor raw);

    /// <summary>Means on the family's scale, from each gene's level. It uses the effects up.</summary>
    public abstract Tensor Predicted(Tensor levels, Tensor exposure, Tensor effects);

    /// <summary>Such means on the input's scale.</summary>
    public abstract Tensor Untransform(Tensor means);

    /// <summary>About the effect that takes each mean to its value.</summary>
    public abstract Tensor Residuals(Tensor values, Tensor means);

    /// <summary>The effect that makes the means of a set of samples match their values.</summary>
    /// <param name="weights">Of counts. A gene's other values all weigh the same.</param>
    /// <param name="sum">Sums over the samples of each set.</param>
    /// <param name="priorCount">Added to both sums of counts, so that a gene with none stays possible.</param>
    public abstract Tensor Shift(
        Tensor values,
        Tensor means,
        Tensor weights,
        Func<Tensor, Tensor> sum,
        double priorCount
    );

    /// <summary>Holds shifts within what can be corrected.</summary>
    public virtual void Bound(Tensor shifts) { }

    /// <summary>Values on the input's scale, moved by an effect.</summary>
    public abstract string Moved(GraphBuilder graph, string values, string effect);
}
