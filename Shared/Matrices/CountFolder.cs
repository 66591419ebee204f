using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>A folder with one file of counts per sample, in the folder itself or one level down.</summary>
internal static class CountFolder
{
    public static ExpressionMatrix Read(string folder, ReadOptions options, Notices notices)
    {
        string[] files = FindCountFiles(folder, options, notices);
        ExpressionMatrix first = TableMatrix.Read(files[0], options, notices);
        Dictionary<string, int> positions = first.Genes.Positions();
        string[] samples = [.. files.Select(CountFiles.SampleName)];
        IEnumerable<SampleValues> rows = files.Select(file => ReadInOrderOf(first, positions, file, options));
        return new ExpressionMatrix(folder, $"folder of {first.Format}", first.Genes, samples, rows) { Files = files };
    }

    private static string[] FindCountFiles(string folder, ReadOptions options, Notices notices)
    {
        EnumerationOptions search = new()
        {
            RecurseSubdirectories = true,
            MaxRecursionDepth = 1,
            IgnoreInaccessible = false,
        };
        string[] all = [.. Directory.GetFiles(folder, "*", search).Order(StringComparer.Ordinal)];
        string[] counts = [.. all.Where(file => HoldsCounts(file, options))];
        if (counts.Length == 0)
        {
            throw InputException.In(
                folder,
                "the folder holds neither a 10x matrix nor count files of one sample each",
                "Name the matrix files themselves"
            );
        }

        string[] skipped = [.. all.Except(counts).Select(file => Path.GetRelativePath(folder, file))];
        if (skipped.Length > 0)
        {
            notices.Warn($"{folder}: skipped files that are not per-sample counts: {Phrase.List(skipped)}.");
        }

        return counts;
    }

    private static bool HoldsCounts(string file, ReadOptions options)
    {
        try
        {
            using RowReader rows = RowReader.Open(file, options with { Layer = null }, new Notices());
            if (!rows.MoveNext())
            {
                return false;
            }

            TextRow[] head = [.. TableMatrix.Head(rows).SkipWhile(row => row.IsComment)];
            return head.Length > 0 && CountLayouts.Find(file, head, options, new Notices()) is not null;
        }
        catch (InputException exception) when (exception.InnerException is not InvalidDataException)
        {
            // A damaged archive is not passed over, as it may well be a sample.
            return false;
        }
    }

    /// <summary>A file's counts, in the order of the first file's genes.</summary>
    /// <param name="positions">Of the first file's genes.</param>
    private static SampleValues ReadInOrderOf(
        ExpressionMatrix first,
        Dictionary<string, int> positions,
        string file,
        ReadOptions options
    )
    {
        ExpressionMatrix sample = TableMatrix.Read(file, options, new Notices());
        if (sample.Genes.SequenceEqual(first.Genes))
        {
            return sample.Rows.Single();
        }

        string[] differing = [.. first.Genes.Except(sample.Genes), .. sample.Genes.Except(first.Genes)];
        if (differing.Length > 0 || sample.Genes.Count != positions.Count)
        {
            throw InputException.In(
                file,
                $"its genes differ from those of {first.Path}: {Phrase.List(differing)}",
                "Check for a truncated file, or count all samples against one annotation"
            );
        }

        int[] targets = [.. sample.Genes.Select(gene => positions[gene])];
        return sample.Rows.Single().Select(targets, first.Genes.Count);
    }
}
