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
        UnitGenes genes = new(isolated, measured);
        CoreFit ofAll = CoreFit.Of(genes, weights.ToFloats(), _evidence, counts: _ => true);
        Tensor before = data.Rows(values.Centered.Without(data.Depth), owner).Within(measured);
        bool[] isAnchor = Anchors(before, isolated, genes, ofAll, shareByChance: freedomTaken / Math.Max(1, freedom));
        _ofAnchors = CoreFit.Of(genes, ofAll.Weights, _evidence, gene => isAnchor[gene]);
        Weights = Tensors.From(_ofAnchors.Weights);

        // The other genes can still sharpen the score that a few anchors are tested against.
        double withAll = _evidence.Total(CoreFit.Only(ofAll.Agreements, gene => isAnchor[gene]));
        EvidenceOfAnchors = _evidence.Total(_ofAnchors.Agreements);
        BestEvidence = Math.Max(EvidenceOfAnchors, withAll);
    }

    public int Owner { get; }

    public Tensor Weights { get; }

    public double EvidenceOfAnchors { get; }

    public double BestEvidence { get; }

    public double[] EvidenceOfEach() => [.. _ofAnchors.Agreements.Select(_evidence.OfGene)];

    /// <summary>The evidence that the anchors vary together in the owner's samples and not in these.</summary>
    public double EvidenceBeyond(UnitGenes elsewhere)
    {
        IEnumerable<double> there = elsewhere.Correlations(elsewhere.UnitWeights(_ofAnchors.Weights));
        return Evidence.Total(_ofAnchors.Agreements.Zip(there, _evidence.LogOddsHereAlone));
    }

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

    // A gene is an anchor if byOthers / (byOthers + byProgram) < MostExplained. Both are sums of squares:
    //   byOthers  = |before − isolated|² − shareByChance × |isolated|², as any columns explain some by chance;
    //   byProgram = min((correlation × |isolated|)², (before · unit score)²).
    private static bool[] Anchors(Tensor before, Tensor isolated, UnitGenes genes, CoreFit fit, double shareByChance)
    {
        float[] removed = (before - isolated).ColumnSquares().ToFloats();

        // The program must show in the values as they were too, and not only in what removing the others made of them.
        Tensor score = isolated.mv(Tensors.From(fit.Weights));
        float[] inBefore = before.t().mv(score / (score.norm() + Tiny)).ToFloats();
        bool IsAnchor(float length, int gene)
        {
            double byOthers = removed[gene] - (shareByChance * length * length);
            double byProgram = Math.Pow(
                Math.MinMagnitude(fit.Agreements[gene].Correlation * length, inBefore[gene]),
                2
            );
            return byOthers < MostExplained * (byOthers + byProgram);
        }

        return [.. genes.Lengths.Select(IsAnchor)];
    }
}
