namespace Mssvae.Training.Model;

/// <summary>
/// What the programs add to the decoder's output, as a part of a graph, at a cost that follows the non-zeros of W. A
/// gene in no program gets a constant, and a gene in one skips both layers. The others go in tiles of genes with like
/// programs, and a tile reads only its own programs.
/// </summary>
/// <param name="decoder">With the exported factors alone, and its loadings masked.</param>
internal sealed class NetworkGraph(GraphBuilder graph, MaskedDecoder decoder)
{
    // A tile's activations for a block of samples about fill a CPU's cache. Smaller tiles would read fewer programs,
    // but each costs a single sample as much in operations as hundreds of genes do.
    private const int TileGenes = 1024;

    private readonly Matrix<float> _loadings = decoder.Loadings.ToMatrix();

    /// <summary>
    /// Per gene, what <see cref="Output"/> leaves out: relu(x + b) = max(x, −b) + b, and with no program x is zero.
    /// </summary>
    public Tensor Bias =>
        torch.where(HasProgram, decoder.Head.mv(decoder.SecondBias), decoder.Head.mv(decoder.SecondBias.relu()));

    private Tensor HasProgram => (decoder.Loadings != 0).any(1);

    private int Factors => (int)decoder.Loadings.shape[1];

    /// <summary>Samples by genes; null if no gene is in a program.</summary>
    public string? Output(string latent)
    {
        int[][] programs =
        [
            .. Enumerable
                .Range(0, _loadings.Rows)
                .Select(gene => _loadings.Row(gene).ToArray().IndicesWhere(weight => weight != 0)),
        ];
        int[] inOne = [.. programs.IndicesWhere(own => own.Length == 1).OrderBy(gene => programs[gene][0])];
        int[] inSeveral = ByLikePrograms(programs);
        if (inOne.Length + inSeveral.Length == 0)
        {
            return null;
        }

        string withUnitAxis = graph.Apply("Unsqueeze", latent, graph.Integers(1));
        string[] tiles =
        [
            .. inOne.Chunk(TileGenes).Select(genes => OneProgramEach(latent, genes, programs)),
            .. inSeveral.Chunk(TileGenes).Select(genes => SeveralPrograms(withUnitAxis, genes, programs)),
        ];
        int[] members = [.. inOne, .. inSeveral];

        // The column after the members' is zero, and stands for all other genes.
        Tensor none = torch.zeros([Factors, 1], device: decoder.Loadings.device);
        Tensor skips = torch.cat([(decoder.Loadings * decoder.Skip).Rows(members).t(), none], 1);
        string nonlinear = graph.Concatenate([.. tiles, graph.Apply("MatMul", latent, none)]);
        return InOrderOfGenes(graph.Apply("Add", graph.Apply("MatMul", latent, skips), nonlinear), members);
    }

    // The genes of rare programs come together, so that most tiles do without those.
    private static int[] ByLikePrograms(int[][] programs)
    {
        Dictionary<int, int> sizes = programs.SelectMany(own => own).CountBy(factor => factor).ToDictionary();
        (int, int) Rarest(int gene) => programs[gene].Min(factor => (sizes[factor], factor));
        return [.. programs.IndicesWhere(own => own.Length > 1).OrderBy(Rarest)];
    }

    // The first layer has no bias, so for a gene with the weight w the second layer's input is |w| times that of the
    // weight 1 or −1. Both of those are computed once for each of the tile's programs.
    private string OneProgramEach(string latent, int[] genes, int[][] programs)
    {
        int[] factors = [.. genes.Select(gene => programs[gene][0]).Distinct()];
        Tensor weights = decoder.Loadings.Rows(genes).Columns(factors).t();
        string scores = graph.Apply("Unsqueeze", graph.Columns(latent, [.. factors, .. factors]), graph.Integers(1));
        Tensor first = decoder.First.Rows(factors);
        string hidden = graph.Apply("Relu", graph.Apply("Mul", scores, torch.cat([first, -first], 0).t()));
        string ofUnitWeights = graph.Apply("MatMul", graph.Constant(decoder.Second.t()), hidden);
        return Head(graph.Apply("MatMul", ofUnitWeights, torch.cat([weights.relu(), (-weights).relu()], 0)), genes);
    }

    // Activations are samples by units by genes, so that every operation runs along the long gene axis.
    private string SeveralPrograms(string withUnitAxis, int[] genes, int[][] programs)
    {
        int[] factors = [.. genes.SelectMany(gene => programs[gene]).Distinct().Order()];
        string positions = graph.Integers([.. factors.Select(factor => (long)factor)]);
        string scores = graph.Apply("Gather", ("axis", 2), withUnitAxis, positions);
        string perUnit = graph.Apply("Mul", scores, decoder.First.Rows(factors).t());
        Tensor weights = decoder.Loadings.Rows(genes).Columns(factors).t();
        string hidden = graph.Apply("Relu", graph.Apply("MatMul", perUnit, weights));
        return Head(graph.Apply("MatMul", graph.Constant(decoder.Second.t()), hidden), genes);
    }

    private string Head(string second, int[] genes)
    {
        string top = graph.Apply("Max", second, -decoder.SecondBias.unsqueeze(1));
        string weighted = graph.Apply("Mul", top, decoder.Head.Rows(genes).t());

        // A product with ones sums over the units.
        return graph.Apply("MatMul", graph.Constant(torch.ones(decoder.Head.shape[1])), weighted);
    }

    // Gathering is slow for single values, so it moves each gene's row of all samples.
    private string InOrderOfGenes(string ofMembers, int[] genes)
    {
        long[] sources = [.. Enumerable.Repeat(genes.Length, _loadings.Rows).Select(row => (long)row)];
        foreach ((int position, int gene) in genes.Index())
        {
            sources[gene] = position;
        }

        string byGene = graph.Apply("Transpose", ofMembers);
        return graph.Apply("Transpose", graph.Apply("Gather", ("axis", 0), byGene, graph.Integers(sources)));
    }
}
