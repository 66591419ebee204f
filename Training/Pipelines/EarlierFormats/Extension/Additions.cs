namespace Mssvae.Training.Pipelines;

/// <summary>
/// What an extension puts around its parent's graphs. Effects on genes are on the scale of the link: logs for counts
/// and for a log transform. Rows are the new groups, then the new batches, so all is zero for an old sample.
/// </summary>
/// <param name="GeneShifts">
/// Over the parent's genes: taken out before its encoder, and put back after its decoder.
/// </param>
/// <param name="FactorShifts">Over the parent's programs: what remains of the shift in their scores.</param>
/// <param name="Offsets">Over all genes, for the decoder alone.</param>
internal sealed record Additions(Tensor GeneShifts, Tensor FactorShifts, Tensor Offsets)
{
    public AddedPrograms? Programs { get; private init; }

    public static Additions None(NewStudy study)
    {
        int rows = study.NewGroups.Length + study.NewBatches.Length;
        int genes = study.Parent.Genes.Count;
        return new Additions(
            torch.zeros(rows, genes),
            torch.zeros(rows, study.Parent.Manifest.Programs.Count),
            torch.zeros(rows, genes)
        );
    }

    public Additions With(AddedPrograms? programs) =>
        this with
        {
            Programs = programs,
            Offsets = torch.nn.functional.pad(Offsets, [0, programs?.Genes.Added.Length ?? 0]),
        };
}
