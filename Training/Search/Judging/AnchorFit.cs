namespace Mssvae.Training.Search;

/// <summary>
/// A core fitted to its owner's samples. The paper's model is identified by anchors, genes that follow one factor, so
/// only those count and keep a weight: what other programs leave of a gene that they mostly explain is mostly error.
/// </summary>
internal sealed class AnchorFit
{
    /// <summary>
    /// Other programs may explain this share of what an anchor follows, so factors may correlate up to 0.9.
    /// </summary>
    public const double MostExplained = 0.8;

    private readonly Evidence _evidence;
    private readonly CoreFit _ofAnchors;

    /// <param name="freedomOfData">Per sample, before any program was taken out.</param>
    public AnchorFit(CenteredData data, CoreValues values, Tensor weights, int owner, Tensor freedomOfData)
    {
        Owner = owner;
        double freedom = data.Rows(values.Freedom, owner).sum().ToDouble();
        double freedomTaken = data.Rows(freedomOfData, owner).sum().ToDouble() - freedom;
        _evidence = new Evidence(freedom * Independence(data, values.Isolated, weights, owner), data.Genes);

        Tensor isolated = data.Rows(values.Isolated, owner);
        Tensor? measured = values.Measured is null ? null : data.Rows(values.Measured, owner);
        CoreFit ofAll = new(isolated, measured, weights, _evidence);
        Tensor before = data.Rows(values.Centered.Without(data.Depth), owner).Within(measured);
        Tensor isAnchor = Anchors(before, isolated, ofAll, shareByChance: freedomTaken / Math.Max(1, freedom));
        _ofAnchors = new CoreFit(isolated * isAnchor, measured, ofAll.Weights * isAnchor, _evidence);

        // The other genes can still sharpen the score that a few anchors are tested against.
        Agreement withAll = ofAll.Agreement with { Correlations = ofAll.Agreement.Correlations * isAnchor };
        EvidenceOfAnchors = Total(_evidence.LogOdds(_ofAnchors.Agreement));
        BestEvidence = Math.Max(EvidenceOfAnchors, Total(_evidence.LogOdds(withAll)));
    }

    public int Owner { get; }

    public Tensor Weights => _ofAnchors.Weights;

    public double EvidenceOfAnchors { get; }

    public double BestEvidence { get; }

    public double[] EvidenceOfEach() => _evidence.LogOdds(_ofAnchors.Agreement).softplus().ToDoubles();

    /// <summary>The evidence that the anchors vary together in the owner's samples and not in these.</summary>
    public double EvidenceBeyond(Tensor elsewhere, Tensor? measured) =>
        Total(_evidence.LogOddsHereAlone(_ofAnchors.Agreement, _ofAnchors.CorrelationsIn(elsewhere, measured)));

    // Where the score and what it leaves of its genes both lie in the subjects' means, the subjects are the samples.
    private static double Independence(CenteredData data, Tensor genes, Tensor weights, int owner)
    {
        int[] weighted = weights.ToFloats().IndicesWhere(weight => weight != 0);
        if (data.Subjects is null || weighted.Length == 0)
        {
            return 1;
        }

        Tensor mask = data.Mask(owner).unsqueeze(1);
        Tensor score = Bases.UnitColumns(genes.mm(weights.unsqueeze(1)) * mask);
        return data.Subjects.Independence(score, genes.Columns(weighted).Without(score), mask).median().ToDouble();
    }

    private static double Total(Tensor logOdds) => Evidence.Total(logOdds).ToDouble();

    // A gene is an anchor if byOthers / (byOthers + byProgram) < MostExplained. Both are sums of squares:
    //   byOthers  = |before − isolated|² − shareByChance × |isolated|², as any columns explain some by chance;
    //   byProgram = min((correlation × |isolated|)², (before · unit score)²).
    private static Tensor Anchors(Tensor before, Tensor isolated, CoreFit fit, double shareByChance)
    {
        Tensor byOthers = (before - isolated).ColumnSquares() - (shareByChance * fit.Lengths.square());

        // The program must show in the values as they were too, and not only in what removing the others made of them.
        Tensor score = isolated.mv(fit.Weights);
        Tensor inBefore = before.t().mv(score / (score.norm() + Tiny)).square();
        Tensor byProgram = torch.minimum((fit.Agreement.Correlations.squeeze(0) * fit.Lengths).square(), inBefore);
        return byOthers < MostExplained * (byOthers + byProgram);
    }
}
