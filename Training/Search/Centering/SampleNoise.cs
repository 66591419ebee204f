namespace Mssvae.Training.Search;

/// <summary>
/// Weighs noisy samples down, as one would otherwise make a component of its own, and hide small programs.
/// </summary>
internal static class SampleNoise
{
    // A sample's noise is what this many axes leave of it. More would start to fit the noisiest samples.
    private const int AxesBeforeNoise = 24;
    private const double LeastFreedom = 0.1;

    /// <summary>
    /// A column of min(1, median noise / noise), where a sample's noise² is Σ residual² / the gene's own noise.
    /// </summary>
    /// <param name="values">Without the design.</param>
    public static Tensor Weights(BlockMatrix values, Design design)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Tensor axes = Spectrum.Scores(values, values.Rows - design.Basis.shape[1], AxesBeforeNoise);
        Tensor loadings = values.Products(axes);
        Tensor geneNoise = (values.Squares() - loadings.ColumnSquares()) / values.Counts.clamp_min(1);
        Tensor precision = 1 / (geneNoise.clamp_min(0) + CenteredData.NoiseFloor);
        Tensor squares = torch.empty(values.Rows);
        values.ForEachBlock(
            (block, rows) =>
            {
                Tensor residual = block.addmm(axes.Rows(rows).to(block.device), loadings.to(block.device), 1, -1);
                Tensor? measured = values.Gaps?.Cells.Rows(rows);
                Tensor ofBlock = residual.Within(measured).pow_(2).mv(precision.to(block.device));
                ofBlock = measured is null ? ofBlock : ofBlock / (measured.mean([1]) + Tiny);
                squares.narrow(0, rows[0], rows.Length).copy_(ofBlock.cpu());
            }
        );

        // A sample that the axes fit closely has little residual for that reason alone, and the oddest samples are
        // fitted best. Dividing by its freedom gives the residual of a fit without the sample, had the axes stayed put.
        // They would have turned away from it as well, which costs the root of that freedom once more.
        Tensor ofDesign = Bases.Freedom(design.Basis).clamp_min(LeastFreedom);
        Tensor ofAxes = (Bases.Freedom(torch.cat([design.Basis, axes], 1)) / ofDesign).clamp_min(LeastFreedom);
        Tensor noise = ((squares / ofDesign).sqrt() / ofAxes.pow(1.5)) + 1e-9;
        return (noise.median() / noise).clamp_max(1).unsqueeze(1).MoveToOuterDisposeScope();
    }
}
