namespace Mssvae.Training.Search;

/// <summary>
/// Many cores grown at once, each from one gene, by thresholded power steps: score the samples, find the genes that
/// follow that score, and weigh those anew.
/// </summary>
/// <param name="shapes">Of every gene.</param>
/// <param name="evidence">For each core.</param>
internal sealed class GrowingCores(IReadOnlyList<int> seeds, Shape[] shapes, Gaps? gaps, Func<int, Evidence> evidence)
{
    /// <summary>Scores that correlate more, and so share over a third of their variance, are one finding.</summary>
    public const double MostAlike = 0.6;

    // More than a core, as its present members rank high partly through their own share of the score.
    private const int ConsideredGenes = Evidence.CoreGenes * 3 / 2;

    /// <summary>The genes that each last considered, with their weights at unit length.</summary>
    public Core[] Cores { get; private set; } = [.. seeds.Select(seed => new Core([seed], [1]))];

    /// <summary>Of those genes, with the last score. None before the first step.</summary>
    public Agreement[][] Agreements { get; private set; } = [];

    /// <param name="values">Those of the scores, samples by cores.</param>
    /// <param name="products">Of those with all genes, cores by genes.</param>
    public void Step(Tensor values, RobustScore[] scores, Tensor products)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        RowMajor<float> cells = RowMajor.Of<float>(products.contiguous());
        int count = Math.Min(ConsideredGenes, shapes.Length);
        Core[] considered = [.. Cores.Select((core, at) => core.On(Largest.Of(cells.RowSpan(at), count)))];
        float[][]? seen = gaps?.Measured.Products(values.square(), considered);
        Agreement[] Agree(Core core, int at)
        {
            ReadOnlySpan<float> ofCore = cells.RowSpan(at);
            Agreement[] agreements = new Agreement[count];
            foreach ((int place, int gene) in core.Genes.Index())
            {
                double correlation = scores[at].Correlation(ofCore[gene], core.Weights[place], seen?[at][place]);
                agreements[place] = Agreement.Of(correlation, shapes[gene], scores[at].Shape);
            }

            return Agreements.Length == 0 ? WithSeed(agreements, core) : agreements;
        }

        Agreements = [.. considered.Select(Agree)];
        Cores = [.. considered.Select((core, at) => core with { Weights = evidence(at).Weights(Agreements[at]) })];
    }

    // The seed has no other genes to be compared with yet, and counts as much as its best partner.
    private static Agreement[] WithSeed(Agreement[] genes, Core seed)
    {
        double best = genes.Select((gene, at) => seed.Weights[at] == 0 ? Math.Abs(gene.Correlation) : 0).Max();
        return [.. genes.Select((gene, at) => seed.Weights[at] == 0 ? gene : gene with { Correlation = best })];
    }
}
