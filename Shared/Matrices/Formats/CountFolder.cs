using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>A folder with one file of counts per sample, in the folder itself or one level down.</summary>
internal sealed class CountFolder : IMatrixFormat
{
    public bool Holds(MatrixSource source) => source.IsFolder;

    public IReadOnlyList<ExpressionMatrix> Read(MatrixSource source)
    {
        string[] files = FindCountFiles(source);
        ReadOptions options = source.Options with { Orientation = Orientation.GenesInRows };
        ExpressionMatrix first = TableMatrix.Read(files[0], options, source.Notices);
        Strand? StrandOf(string file) => TableMatrix.FindLayout(file, options, new Notices()).ApparentStrand;
        Strands.Check(files.Select(file => (file, StrandOf(file))), options.Strand, source.Notices);
        Dictionary<string, int> positions = first.Genes.Positions();
        string[] samples = [.. files.Select(CountFiles.SampleName)];
        IEnumerable<SampleValues> rows = files.Select(file => ReadInOrderOf(first, positions, file, options));
        ExpressionMatrix matrix = new(source.Path, $"folder of {first.Format}", first.Genes, samples, rows);
        return [matrix with { Files = files, OtherNames = first.OtherNames }];
    }

    private static string[] FindCountFiles(MatrixSource folder)
    {
        string Relative(string file) => Path.GetRelativePath(folder.Path, file);
        string[] all = folder.Files(depth: 1);
        string[] counts = [.. all.Where(file => HoldsCounts(file, folder.Options))];
        if (counts.Length == 0)
        {
            throw InputException.In(
                folder.Path,
                "the folder holds neither a 10x matrix nor count files of one sample each, "
                    + $"but {Phrase.List(all.Select(Relative))}",
                "Name the matrix files themselves, after unpacking any archive"
            );
        }

        // RSEM and salmon write a table of transcripts beside that of genes.
        string[] ofGenes =
        [
            .. counts.Where(file => Path.GetFileName(file).Contains(".genes.", StringComparison.Ordinal)),
        ];
        counts = ofGenes.Length > 0 ? ofGenes : counts;
        string[] skipped = [.. all.Except(counts).Select(Relative)];
        if (skipped.Length > 0)
        {
            folder.Notices.Warn(
                $"{folder.Path}: skipped files that are not per-sample counts: {Phrase.List(skipped)}."
            );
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
            return head.Length > 0 && (CountLayouts.Find(file, head, options) is not null || IsGeoSample(file, head));
        }
        catch (InputException exception) when (exception.InnerException is not InvalidDataException)
        {
            // A damaged archive is not passed over, as it may well be a sample.
            return false;
        }
    }

    // A table with one column of values, under a sample's accession.
    private static bool IsGeoSample(string file, TextRow[] head) =>
        Path.GetFileName(file).StartsWith("GSM", StringComparison.Ordinal)
        && new TableColumns(head, head[^1].Cells.Length).Values.Length == 1;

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
