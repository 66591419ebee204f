using Mssvae.Shared.Genes;
using Mssvae.Shared.Samples;
using Mssvae.V1;

namespace Mssvae.Inference.Service;

/// <summary>Checks the genes and samples of a request, and turns them into what the engine takes.</summary>
internal static class Requests
{
    /// <summary>Aligns the genes that the request lists, or those that it names by their hash.</summary>
    public static RequestGenes Align(ServedModel model, EmbedRequest request)
    {
        GeneList listed = GeneListCache.ListOf(request);
        if (request.GenesSha256.Length == 0)
        {
            return Align(model, listed);
        }

        if (listed.Genes.Count > 0)
        {
            throw Faults.Invalid("The request has both genes and genes_sha256. Send one of them.");
        }

        if (!model.GenesByHash.TryGetValue(request.GenesSha256, out RequestGenes? known))
        {
            throw Faults.Outdated(
                "The model's genes are not those that genes_sha256 stands for. "
                    + "Call DescribeModel again, or send the genes."
            );
        }

        return known;
    }

    public static RequestGenes Align(ServedModel model, GeneList list) =>
        list.In(model, () => Checked(model, list.Genes));

    private static GeneAlignment Checked(ServedModel model, IReadOnlyList<string> genes)
    {
        GeneAlignment alignment;
        try
        {
            alignment = model.Engine.Align(genes, "The request's genes");
        }
        catch (InputException fault)
        {
            throw Faults.Invalid(fault.Message);
        }

        if (alignment.Repeated.Length > 0)
        {
            throw Faults.Invalid(
                $"Genes are listed more than once: {Phrase.List(alignment.Repeated)}. List each once."
            );
        }

        return alignment;
    }

    /// <summary>A stream's later requests may leave the genes and the model empty, or repeat them.</summary>
    public static void RequireSameGenesAndModel(EmbedRequest request, EmbedRequest first)
    {
        GeneList listed = GeneListCache.ListOf(request);
        bool otherGenes = listed.Genes.Count > 0 && !AreSame(listed, GeneListCache.ListOf(first));
        bool otherHash = request.GenesSha256.Length > 0 && request.GenesSha256 != first.GenesSha256;
        bool otherModel = request.Model.Length > 0 && request.Model != first.Model;
        if (otherGenes || otherHash || otherModel)
        {
            throw Faults.Invalid(
                "The genes and the model of a stream cannot change. "
                    + "Leave them empty after the first request, or open another stream."
            );
        }
    }

    /// <summary>A malformed sample carries its fault, so that the others of the request are still scored.</summary>
    public static AlignedSample Decode(Sample sample, RequestGenes listed, ServedModel model)
    {
        int genes = listed.Alignment.Targets.Length;
        bool sparse = sample.GeneIndices.Count > 0;
        int[]? indices = sparse ? [.. sample.GeneIndices.Select(int.CreateSaturating)] : null;
        string? fault = indices is null ? DenseFault(sample, genes) : SparseFault(sample, indices, genes);
        SampleValues values = fault is null
            ? new(indices, sparse ? [.. sample.Values] : listed.Modelled(sample.Values))
            : new([], []);
        SampleInput input = new(sample.Name, values, NullIfMissing(sample.Group), NullIfMissing(sample.Batch), fault)
        {
            Covariates = sample.Covariates.Count == 0 ? null : sample.Covariates,
        };
        return new AlignedSample(input, sparse ? listed.Alignment : model.OwnOrder);
    }

    private static bool AreSame(GeneList left, GeneList right) =>
        left == right || left.Genes.SequenceEqual(right.Genes);

    private static string? DenseFault(Sample sample, int genes)
    {
        if (sample.Values.Count != genes)
        {
            return $"it has {sample.Values.Count:N0} values for {genes:N0} genes. Send one for each.";
        }

        return null;
    }

    private static string? SparseFault(Sample sample, int[] indices, int genes)
    {
        if (sample.Values.Count != indices.Length)
        {
            return $"it has {sample.Values.Count:N0} values for {indices.Length:N0} gene indices. Send one for each.";
        }

        if (indices.Max() >= genes)
        {
            return $"gene index {sample.GeneIndices.Max()} is beyond the {genes:N0} genes listed. Count from zero.";
        }

        // Nearly every sender lists them in rising order, which shows at a glance that none repeats.
        IEnumerable<int> unsorted = SampleValues.IsStrictlyAscending(indices) ? [] : indices;
        foreach ((int index, int occurrences) in unsorted.CountBy(index => index))
        {
            if (occurrences > 1)
            {
                return $"gene index {index} appears more than once. Send each once.";
            }
        }

        return null;
    }

    private static string? NullIfMissing(string text) => SheetValues.IsMissing(text) ? null : text;
}
