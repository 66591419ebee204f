using Mssvae.Shared.Genes;

namespace Mssvae.Shared.Matrices;

/// <summary>Tells whether a table's rows are genes or samples.</summary>
internal static class TableOrientation
{
    /// <summary>
    /// The format decides; failing that the sheet's samples or the model's genes, then well-known gene names, then the
    /// corner cell.
    /// </summary>
    public static Orientation Find(
        string path,
        IReadOnlyList<string> rowNames,
        TableLayout layout,
        ReadOptions options,
        Notices notices
    )
    {
        if (layout.Orientation == Orientation.GenesInRows)
        {
            return Orientation.GenesInRows;
        }

        Orientation? found = BySheetOrModel(path, rowNames, layout.Names, options)
            ?? ByGeneNames(rowNames, layout.Names)
            ?? layout.Orientation;
        if (found is null)
        {
            notices.Info($"{path}: nothing tells the orientation, so rows were taken as genes (--orientation).");
            return Orientation.GenesInRows;
        }

        return found.Value;
    }

    private static Orientation? BySheetOrModel(
        string path,
        IReadOnlyList<string> rowNames,
        IReadOnlyList<string> columnNames,
        ReadOptions options
    )
    {
        int usual = CountKnown(genes: rowNames, samples: columnNames, options);
        int turned = CountKnown(genes: columnNames, samples: rowNames, options);
        if (usual + turned == 0)
        {
            return null;
        }

        bool isClose = Math.Max(usual, turned) < 2 * Math.Min(usual, turned);
        if (isClose)
        {
            throw InputException.In(
                path,
                "its row names and its column names both match the sheet or the model",
                "Give --orientation genes-in-rows or samples-in-rows"
            );
        }

        return usual > turned ? Orientation.GenesInRows : Orientation.SamplesInRows;
    }

    private static int CountKnown(IReadOnlyList<string> genes, IReadOnlyList<string> samples, ReadOptions options)
    {
        int knownGenes = options.CountGenes?.Invoke(genes) ?? 0;
        int knownSamples = options.CountSamples?.Invoke(samples) ?? 0;
        return knownGenes + knownSamples;
    }

    private static Orientation? ByGeneNames(IReadOnlyList<string> rowNames, IReadOnlyList<string> columnNames)
    {
        bool genesInRows = GeneIds.LookLikeGenes(rowNames);
        bool genesInColumns = GeneIds.LookLikeGenes(columnNames);
        if (genesInRows == genesInColumns)
        {
            return null;
        }

        return genesInRows ? Orientation.GenesInRows : Orientation.SamplesInRows;
    }
}
