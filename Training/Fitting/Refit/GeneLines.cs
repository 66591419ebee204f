using Mssvae.Training.Model;

namespace Mssvae.Training.Fitting;

/// <summary>
/// Fits the straight part of a decoder to given scores, gene by gene: the bias, the skip connections and the offsets.
/// It changes the decoder in place, and leaves W alone.
/// </summary>
/// <param name="targets">Genes by samples, with NaN where not measured.</param>
internal sealed class GeneLines(MaskedDecoder decoder, Observation observation, Tensor targets, LineRules rules)
{
    // Next to any information, this holds a part where it is.
    private const float PrecisionOfFrozen = 1e12f;
    private const int CellsPerChunk = 1 << 17;

    private readonly bool _hasGaps = targets.isnan().any().ToBoolean();
    private readonly int _factors = (int)decoder.Skip.shape[1];
    private readonly int[][] _factorsOfGenes =
    [
        .. decoder.Loadings.ToRows().Select(row => row.IndicesWhere(weight => weight != 0)),
    ];

    /// <summary>
    /// Takes the curve from each gene for which a line does as well, and puts that line in its place. A curve stays if
    /// Σ information × (curve − line)² pays for the head's weights, as in the Bayesian information criterion.
    /// </summary>
    public void Straighten(DecoderInput input)
    {
        double cost = decoder.Head.shape[1] * Math.Log(input.Factors.shape[0]);
        ForEachChunk(input, (genes, design) =>
        {
            Tensor curves = decoder.Curves(genes, input.Factors);
            Tensor lines = Lines(genes);
            Tensor means = observation.Link.Means(design.Fitted(lines) + curves, input.LogLibrary);
            Tensor weights = observation
                .Family.Information<TensorArray>(new(means), Noise(genes))
                .Cells.expand_as(means)
                .Within(Measured(genes));
            Tensor nearest = design.Solve(weights, weights * curves, Precisions(genes), pull: torch.zeros(1));
            Tensor isStraight = (weights * (curves - design.Fitted(nearest)).square()).sum([1], keepdim: true) < cost;
            Add(genes, nearest * isStraight);
            decoder.Head.index_copy_(0, Tensors.Indices(genes), decoder.Head.Rows(genes) * isStraight.logical_not());
        });
    }

    /// <summary>Fisher scoring: each step is (X′ information X + prior)⁻¹ (X′ score − prior × line).</summary>
    /// <param name="levelSlopes">Per gene, how far its output follows the level of a continuous sample; null for none.</param>
    public void Refit(DecoderInput input, Tensor? levelSlopes)
    {
        HashSet<int> curved = [.. decoder.CurvedGenes()];
        ForEachChunk(input, (genes, design) =>
        {
            Tensor values = targets.Rows(genes);
            Tensor? measured = Measured(genes);
            Tensor given = genes.Any(curved.Contains) ? decoder.Curves(genes, input.Factors) : torch.zeros(1);
            given = levelSlopes is null ? given : given + levelSlopes.Rows(genes).outer(input.LogLibrary);
            Tensor start = Lines(genes);
            Tensor precisions = Precisions(genes);
            Tensor isFree = precisions < PrecisionOfFrozen;
            Tensor change = torch.zeros_like(start);
            for (int step = 0; step < rules.NewtonSteps; step++)
            {
                Tensor lines = start + change;
                TensorArray means = new(observation.Link.Means(design.Fitted(lines) + given, input.LogLibrary));
                Tensor scores = observation.Family.Weight(means, Noise(genes)).Cells * (values - means.Cells);
                Tensor information = observation.Family.Information(means, Noise(genes)).Cells.expand_as(values);
                Tensor newton = design.Solve(
                    information.Within(measured),
                    scores.Within(measured),
                    precisions,
                    precisions * isFree * lines
                );
                change += newton.clamp(-rules.LongestStep, rules.LongestStep) * isFree;
            }

            Add(genes, change);
        });
    }

    // The genes of a chunk have the same number of factors, and the curved ones come together. Chunks run side by
    // side, each on its own rows of the decoder.
    private void ForEachChunk(DecoderInput input, Action<int[], GeneDesign> visit)
    {
        using DisposeScope outer = torch.NewDisposeScope();
        ConditionPairs pairs = new(input.Covariates);
        HashSet<int> curved = [.. decoder.CurvedGenes()];
        int size = (int)
            Math.Max(
                1,
                CellsPerChunk / Math.Max(input.Factors.shape[0], input.Covariates.shape[1] * input.Covariates.shape[1])
            );
        IEnumerable<int> inPrograms = _factorsOfGenes
            .IndicesWhere(factors => factors.Length > 0 || rules.TakesAllGenes)
            .OrderBy(curved.Contains);
        int[][] chunks =
        [
            .. inPrograms.GroupBy(gene => _factorsOfGenes[gene].Length).SelectMany(alike => alike.Chunk(size)),
        ];
        Threads.Each(chunks, genes => visit(genes, new GeneDesign(input, pairs, _factorsOfGenes.Pick(genes))));
    }

    private Tensor? Measured(int[] genes) => _hasGaps ? targets.Rows(genes).Measured() : null;

    private TensorArray Noise(int[] genes) => new(decoder.LogNoise.Rows(genes).exp().unsqueeze(1));

    // Where the genes' own entries lie in W, row by row.
    private Tensor Entries(int[] genes) =>
        Tensors.Indices(genes.SelectMany(gene => _factorsOfGenes[gene].Select(factor => (gene * _factors) + factor)));

    // In the order of the design's columns.
    private Tensor Lines(int[] genes)
    {
        Tensor entries = Entries(genes);
        Tensor slopes = decoder.Loadings.take(entries) * decoder.Skip.take(entries);
        return torch.cat(
            [
                decoder.Bias.Rows(genes).unsqueeze(1),
                slopes.view(genes.Length, _factorsOfGenes[genes[0]].Length),
                decoder.Offsets.Rows(genes),
            ],
            1
        );
    }

    private Tensor Precisions(int[] genes)
    {
        IEnumerable<double> OfGene(int gene) =>
            [rules.OfBias, .. rules.OfSlopes.Pick(_factorsOfGenes[gene]), .. rules.OfOffsets];
        return Tensors.From(genes.SelectMany(OfGene)).view(genes.Length, -1).clamp_max(PrecisionOfFrozen);
    }

    // What does not change stays the same to the last bit.
    private void Add(int[] genes, Tensor change)
    {
        Tensor[] parts = change.split([1, _factorsOfGenes[genes[0]].Length, decoder.Offsets.shape[1]], 1);
        Tensor rows = Tensors.Indices(genes);
        Tensor entries = Entries(genes);
        decoder.Bias.index_add_(0, rows, parts[0].squeeze(1), 1);
        decoder.Skip.view(-1).index_add_(0, entries, parts[1].flatten() / decoder.Loadings.take(entries), 1);
        decoder.Offsets.index_add_(0, rows, parts[2], 1);
    }
}
