using Mssvae.Training.Model;

namespace Mssvae.Training.Search;

/// <summary>The genes by which a program is scored and judged.</summary>
/// <param name="Weights">Of each gene's centred values in the score.</param>
internal sealed record Core(int[] Genes, float[] Weights)
{
    /// <summary>The genes with the largest weights, or with the largest of another measure.</summary>
    /// <param name="weights">One per gene of the data.</param>
    public static Core Of(Tensor weights, Tensor? importance = null)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        importance ??= weights.abs();
        int count = (int)Math.Min(Evidence.CoreGenes, (importance > 0).sum().ToInt64());
        Tensor genes = importance.topk(count).indexes;
        return new Core([.. genes.ToDoubles().Select(gene => (int)gene)], weights.index_select(0, genes).ToFloats());
    }

    /// <summary>The same weights for other genes, with zero for those that are new.</summary>
    public Core On(int[] genes) =>
        new(genes, Array.ConvertAll(genes, gene => Array.IndexOf(Genes, gene) is int at and >= 0 ? Weights[at] : 0));

    /// <summary>With each weight multiplied by a number for its gene.</summary>
    public Core Scaled(Func<int, float> factor) =>
        this with
        {
            Weights = [.. Genes.Zip(Weights, (gene, weight) => weight * factor(gene))],
        };

    /// <summary>The genes that have a weight.</summary>
    public Core Weighted() => Pick(Weights.IndicesWhere(weight => weight != 0));

    /// <summary>The genes that have a weight, strongest first.</summary>
    public Core Ranked(int most = int.MaxValue)
    {
        int[] order =
        [
            .. Weights.IndicesWhere(weight => weight != 0).OrderByDescending(at => Math.Abs(Weights[at])).Take(most),
        ];
        return Pick(order);
    }

    private Core Pick(int[] places) => new(Genes.Pick(places), Weights.Pick(places));
}

/// <summary>A possible program.</summary>
/// <param name="Scope">The group in which it was seen, or <see cref="MultiStudyVae.Shared"/> for all samples.</param>
internal sealed record Candidate(Core Core, int Scope)
{
    /// <summary>Whether it waits for all others, whatever its evidence.</summary>
    public bool GoesLast { get; init; }
}
