namespace Mssvae.Training.Model;

/// <summary>
/// For gene j and factors z, with c = w_j ⊙ z:
/// f_j = head_j · relu(relu(c · First) · Second + SecondBias) + skip_j · c + bias_j
/// + the offsets of the sample's group and batch.
/// </summary>
internal sealed record MaskedDecoder
{
    /// <summary>W, genes by factors. It is zero outside <see cref="Support"/>.</summary>
    public required Tensor Loadings { get; init; }

    /// <summary>One where W may be non-zero.</summary>
    public required Tensor Support { get; init; }

    /// <summary>Factors by the first width.</summary>
    public required Tensor First { get; init; }

    /// <summary>The first width by the second.</summary>
    public required Tensor Second { get; init; }

    public required Tensor SecondBias { get; init; }

    /// <summary>Genes by the second width.</summary>
    public required Tensor Head { get; init; }

    /// <summary>Genes by factors.</summary>
    public required Tensor Skip { get; init; }

    public required Tensor Bias { get; init; }

    /// <summary>Genes by groups, batches and covariates.</summary>
    public required Tensor Offsets { get; init; }

    /// <summary>Per gene, the log of the inverse dispersion or of the noise variance.</summary>
    public required Tensor LogNoise { get; init; }

    /// <summary>The tensors with one row per gene that <see cref="Output"/> and the likelihood read.</summary>
    public Tensor[] PerGene => [Loadings, Head, Skip, Bias, Offsets, LogNoise];

    /// <summary>Of a result of <see cref="OfFactors"/>: the genes whose output is no straight line in the factors.</summary>
    public int[] CurvedGenes() => (Head != 0).any(1).ToFloats().IndicesWhere(isCurved => isCurved != 0);

    /// <summary>
    /// A copy on the CPU that has only some of the factors, and whose loadings are masked. What the head gives a gene of
    /// no program is a constant, and goes to its bias.
    /// </summary>
    public MaskedDecoder OfFactors(IReadOnlyList<int> factors)
    {
        static Tensor Copy(Tensor tensor) => tensor.detach().cpu().clone();
        Tensor loadings = Copy(Loadings * Support).Columns(factors);
        Tensor isPlain = (loadings == 0).all(1);
        return new MaskedDecoder
        {
            Loadings = loadings,
            Support = Copy(Support).Columns(factors),
            First = Copy(First).Rows(factors),
            Second = Copy(Second),
            SecondBias = Copy(SecondBias),
            Head = Copy(Head).masked_fill_(isPlain.unsqueeze(1), 0),
            Skip = Copy(Skip).Columns(factors),
            Bias = Copy(Bias) + (Copy(Head.mv(SecondBias.Relu())) * isPlain),
            Offsets = Copy(Offsets),
            LogNoise = Copy(LogNoise),
        };
    }

    /// <summary>What the two layers and the head give some genes, genes by samples.</summary>
    public Tensor Curves(IReadOnlyList<int> genes, Tensor factors) =>
        Network(factors, Loadings.Rows(genes), Head.Rows(genes));

    /// <summary>The decoder of a range of genes, as views.</summary>
    public MaskedDecoder Genes(long start, long count) =>
        this with
        {
            Loadings = Loadings.narrow(0, start, count),
            Support = Support.narrow(0, start, count),
            Head = Head.narrow(0, start, count),
            Skip = Skip.narrow(0, start, count),
            Bias = Bias.narrow(0, start, count),
            Offsets = Offsets.narrow(0, start, count),
            LogNoise = LogNoise.narrow(0, start, count),
        };

    /// <summary>f before the link, genes by samples.</summary>
    /// <param name="factors">Samples by factors.</param>
    /// <param name="covariates">Samples by groups, batches and covariates.</param>
    public Tensor Output(Tensor factors, Tensor covariates)
    {
        Tensor loadings = Loadings * Support;
        Tensor nonlinear = Network(factors, loadings, Head);
        Tensor linear = (loadings * Skip).mm(factors.t());
        Tensor baseline = Bias.unsqueeze(1).addmm(Offsets, covariates.t());
        return nonlinear + linear + baseline;
    }

    // The two layers and the head, genes by samples.
    private Tensor Network(Tensor factors, Tensor loadings, Tensor head)
    {
        long genes = loadings.shape[0];
        long samples = factors.shape[0];
        long firstWidth = First.shape[1];
        long secondWidth = Second.shape[1];

        // c · First is z · (diag(w_j) First), which spares the genes-by-samples-by-factors tensor.
        Tensor factorsPerGene = factors.expand(genes, -1, -1);
        Tensor firstPerGene = loadings.unsqueeze(2) * First;
        Tensor hidden = torch.bmm(factorsPerGene, firstPerGene).ReluInPlace();
        Tensor top = SecondBias.addmm(hidden.view(genes * samples, firstWidth), Second).ReluInPlace();

        Tensor headPerGene = head.unsqueeze(1);
        Tensor topPerGene = top.view(genes, samples, secondWidth).transpose(1, 2);
        return torch.bmm(headPerGene, topPerGene).squeeze(1);
    }
}
