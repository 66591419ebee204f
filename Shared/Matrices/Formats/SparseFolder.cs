using System.Text.RegularExpressions;

namespace Mssvae.Shared.Matrices;

/// <summary>
/// A folder with single-cell matrices in it or below it: a tool's output, or the files of a GEO series.
/// </summary>
internal sealed partial class SparseFolder : IMatrixFormat
{
    /// <summary>Enough for RUNS/SAMPLE/outs/filtered_gene_bc_matrices/GENOME.</summary>
    public const int Depth = 5;

    public bool Holds(MatrixSource source) => Matrices(source).Length > 0;

    public IReadOnlyList<ExpressionMatrix> Read(MatrixSource source)
    {
        string[] all = OfOneResolution(Matrices(source), source);
        string Relative(string file) => Path.GetRelativePath(source.Path, file);
        string[] filtered = [.. all.Where(file => !Unfiltered().IsMatch(Relative(file)))];
        string[] chosen = filtered.Length > 0 ? filtered : all;
        if (chosen.Length > 1 && chosen.Any(file => PartOfCounts().IsMatch(Relative(file))))
        {
            throw InputException.In(
                source.Path,
                $"it holds several matrices of the same cells: {Phrase.List(chosen.Select(Relative))}",
                "Name the .mtx files themselves"
            );
        }

        if (chosen.Length < all.Length)
        {
            source.Notices.Info(
                $"{source.Path}: left out the unfiltered {Phrase.List(all.Except(chosen).Select(Relative))}."
            );
        }

        ExpressionMatrix[] matrices =
        [
            .. chosen.Select(file => MatrixReader.Read(file, source.Options, source.Notices)),
        ];
        return matrices.Length == 1
            ? [matrices[0] with { Path = source.Path }]
            : [.. matrices.Select(matrix => matrix with { Name = MatrixMarketNames.Sample(matrix.Path) })];
    }

    // Space Ranger gives one tissue in bins of several sizes, and as cells. Its makers advise the bins of 8 µm.
    // STARsolo counts the same cells without and with their introns.
    private static string[] OfOneResolution(string[] files, MatrixSource source)
    {
        ILookup<string, string> bySize = files.ToLookup(file =>
            Resolution().Match(Path.GetRelativePath(source.Path, file)).Value
        );
        string[] sizes = [.. bySize.Select(size => size.Key).Where(size => size != "")];
        if (sizes.Length < 2)
        {
            return files;
        }

        string chosen = sizes.Contains("square_008um") ? "square_008um" : sizes[^1];
        source.Notices.Warn(
            $"{source.Path} has the same sample as {Phrase.List(sizes)}, and {Phrase.Quote(chosen)} was read. "
                + "To read another, name its folder."
        );
        return [.. bySize[chosen], .. bySize[""]];
    }

    // Cell Ranger writes each matrix twice, and the .h5 is only needed where there is no .mtx.
    private static string[] Matrices(MatrixSource source)
    {
        string[] own = source.Files(depth: 0);
        string[] files = own.Any(MatrixMarketNames.IsMatrix) ? own : source.Files(Depth);
        string[] below = [.. files.Where(MatrixMarketNames.IsMatrix)];

        // The samples of a GEO series may each come in another format.
        static string Accession(string file) => GeoSample().Match(Path.GetFileName(file)).Value;
        HashSet<string> covered = below.Length == 0 ? [] : ["", .. below.Select(Accession)];
        return
        [
            .. below,
            .. files.Where(file => Hdf5Name().IsMatch(Path.GetFileName(file)) && !covered.Contains(Accession(file))),
        ];
    }

    [GeneratedRegex(@"^GSM\d+")]
    private static partial Regex GeoSample();

    [GeneratedRegex(@"(?<![a-z])(raw|unfiltered)(?![a-z])(?!.*(?<!un)filtered)", RegexOptions.IgnoreCase)]
    private static partial Regex Unfiltered();

    [GeneratedRegex(@"square_\d+um|segmented_outputs|(?<=^|[/\\])Gene(Full\w*)?(?=[/\\])")]
    private static partial Regex Resolution();

    [GeneratedRegex(@"spliced|ambiguous|UniqueAndMult|(?<![a-z])(nascent|mature)\.mtx", RegexOptions.IgnoreCase)]
    private static partial Regex PartOfCounts();

    [GeneratedRegex(@"(bc_matri\w*|^GSM.*(?<!molecule_info|abundance))\.h5(ad)?(\.gz)?$", RegexOptions.IgnoreCase)]
    private static partial Regex Hdf5Name();
}
