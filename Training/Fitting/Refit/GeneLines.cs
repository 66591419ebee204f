using Mssvae.Training.Model;

namespace Mssvae.Training.Fitting;

/// <summary>
/// Fits the straight part of a decoder to given scores, gene by gene: the bias, the skip connections and the offsets.
/// It changes the decoder in place, and leaves W and the genes of no program alone.
/// </summary>
/// <param name="targets">Genes by samples.</param>
internal sealed class GeneLines(MaskedDecoder decoder, Observation observation, Tensor targets)
{
    // The lines start close to their peak. No step may move one so far that the next cannot undo it.
    private const int NewtonSteps = 2;
    private const double LongestStep = 0.5;

    // As good as no prior on the bias, and a standard normal one on a slope.
    private const double PrecisionOfBias = 1e-3;
    private const double PrecisionOfSlope = 1;

    private const int CellsPerChunk = 1 << 17;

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
                .Within(Measured(genes, input));
            Tensor nearest = design.Solve(weights, weights * curves, Precisions(genes), pull: torch.zeros(1));
            Tensor isStraight = (weights * (curves - design.Fitted(nearest)).square()).sum([1], keepdim: true) < cost;
            Store(genes, lines + (nearest * isStraight));
            decoder.Head.index_copy_(0, Tensors.Indices(genes), decoder.Head.Rows(genes) * isStraight.logical_not());
        });
    }

    /// <summary>Fisher scoring: each step is (X′ information X + prior)⁻¹ (X′ score − prior × line).</summary>
    public void Refit(DecoderInput input)
    {
        HashSet<int> curved = [.. decoder.CurvedGenes()];
        ForEachChunk(input, (genes, design) =>
        {
            Tensor values = targets.Rows(genes);
            Tensor? measured = Measured(genes, input);
            Tensor curves = genes.Any(curved.Contains) ? decoder.Curves(genes, input.Factors) : torch.zeros(1);
            Tensor lines = Lines(genes);
            Tensor precisions = Precisions(genes);
            for (int step = 0; step < NewtonSteps; step++)
            {
                TensorArray means = new(observation.Link.Means(design.Fitted(lines) + curves, input.LogLibrary));
                Tensor scores = observation.Family.Weight(means, Noise(genes)).Cells * (values - means.Cells);
                Tensor information = observation.Family.Information(means, Noise(genes)).Cells.expand_as(values);
                lines += design
                    .Solve(information.Within(measured), scores.Within(measured), precisions, precisions * lines)
                    .clamp(-LongestStep, LongestStep);
            }

            Store(genes, lines);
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
            .IndicesWhere(factors => factors.Length > 0)
            .OrderBy(curved.Contains);
        int[][] chunks =
        [
            .. inPrograms.GroupBy(gene => _factorsOfGenes[gene].Length).SelectMany(alike => alike.Chunk(size)),
        ];
        Threads.Each(chunks, torch.CPU, genes =>
            visit(genes, new GeneDesign(input, pairs, _factorsOfGenes.Pick(genes)))
        );
    }

    private Tensor? Measured(int[] genes, DecoderInput input) => input.HasGaps ? targets.Rows(genes).Measured() : null;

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
            [decoder.Bias.Rows(genes).unsqueeze(1), slopes.view(genes.Length, -1), decoder.Offsets.Rows(genes)],
            1
        );
    }

    private Tensor Precisions(int[] genes) =>
        Tensors.From([
            PrecisionOfBias,
            .. _factorsOfGenes[genes[0]].Select(_ => PrecisionOfSlope),
            .. Enumerable.Repeat(Stepper.ShrinkagePrecision, (int)decoder.Offsets.shape[1]),
        ]);

    private void Store(int[] genes, Tensor lines)
    {
        Tensor[] parts = lines.split([1, _factorsOfGenes[genes[0]].Length, decoder.Offsets.shape[1]], 1);
        Tensor rows = Tensors.Indices(genes);
        Tensor entries = Entries(genes);
        decoder.Bias.index_copy_(0, rows, parts[0].squeeze(1));
        decoder.Skip.view(-1).index_copy_(0, entries, parts[1].flatten() / decoder.Loadings.take(entries));
        decoder.Offsets.index_copy_(0, rows, parts[2]);
    }
}
