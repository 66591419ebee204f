using System.Text.RegularExpressions;
using Mssvae.Shared.Genes;
using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>A table of probes and their genes: GEO's full table, its .annot or SOFT file, or any with a column of symbols.</summary>
internal static partial class PlatformTable
{
    // The best first. Affymetrix's gene_assignment is "accession // symbol // description /// …".
    private static readonly string[] Titles =
    [
        "genesymbol",
        "genesymbols",
        "symbol",
        "hgncsymbol",
        "hugosymbol",
        "ilmngene",
        "geneassignment",
        "identifier",
        "gene",
        "genename",
        "orf",
        "entrezgeneid",
        "geneid",
        "entrezid",
    ];

    public static Dictionary<string, string> Read(string path, ReadOptions options, Notices notices)
    {
        bool isOfGeo =
            InputStream.Head(path, 4) is [(byte)'^' or (byte)'!', ..] or [(byte)'#', (byte)'I', (byte)'D', (byte)' '];
        List<TextRow> table = isOfGeo
            ? SoftEntity.Read(path, options.Encoding, notices).FirstOrDefault(entity => entity.Table.Count > 0)?.Table
                ?? []
            : Rows(path, options, notices);
        Dictionary<string, string> genes = Genes(table);
        return genes.Count > 0
            ? genes
            : throw InputException.In(
                $"--annotation {path}",
                $"no column of {Phrase.List(table.FirstOrDefault()?.Cells ?? [])} gives the probes' genes",
                "Put the probes first, and title their genes' column symbol"
            );
    }

    /// <summary>By the id in the first column. Empty if no column gives them.</summary>
    /// <param name="table">With its header first.</param>
    public static Dictionary<string, string> Genes(List<TextRow> table)
    {
        string[] titles =
        [
            .. (table.FirstOrDefault()?.Cells ?? []).Select(title => NoLetters().Replace(title, "").ToLowerInvariant()),
        ];
        int column = Titles.Select(title => Array.LastIndexOf(titles, title)).FirstOrDefault(at => at > 0);
        string Gene(string assignment) =>
            assignment.Split(" // ", StringSplitOptions.TrimEntries) is [_, string symbol, ..] ? symbol : assignment;
        string OfCell(string cell) =>
            string.Join(
                " /// ",
                cell.Split("///", StringSplitOptions.TrimEntries)
                    .Select(Gene)
                    .Where(GeneNames.IsName)
                    .Select(gene => HumanGenes.IsEntrez(gene) ? HumanGenes.Symbols(gene).FirstOrDefault(gene) : gene)
                    .Distinct()
            );
        return table
            .Skip(1)
            .Where(_ => column > 0)
            .Select(row => (Id: row[0], Gene: OfCell(row[column])))
            .Where(row => row.Gene.Length > 0 && !row.Gene.StartsWith("--", StringComparison.Ordinal))
            .DistinctBy(row => row.Id)
            .ToDictionary();
    }

    private static List<TextRow> Rows(string path, ReadOptions options, Notices notices)
    {
        using RowReader reader = RowReader.Open(path, options with { Layer = null }, notices);
        List<TextRow> rows = [];
        while (reader.MoveNext())
        {
            rows.Add(reader.Keep());
        }

        return [.. rows.Where(row => !row.IsComment)];
    }

    [GeneratedRegex("[^A-Za-z]")]
    private static partial Regex NoLetters();
}
