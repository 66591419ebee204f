using System.Text.RegularExpressions;
using Mssvae.Shared.Genes;

namespace Mssvae.Shared.Matrices;

/// <summary>Which gene each row of a matrix is of.</summary>
internal sealed partial class RowNames(ReadOptions options, Notices notices)
{
    private const string Joint = " /// ";

    private readonly Lazy<Dictionary<string, string>> _annotated = new(() =>
        PlatformTable.Read(options.Annotation!, options, notices)
    );

    /// <summary>With #2, #3 and so on after the later copies of a name.</summary>
    public static string[] Numbered(IReadOnlyList<string> names)
    {
        Dictionary<string, int> seen = [];
        return
        [
            .. names.Select(name =>
                (seen[name] = seen.GetValueOrDefault(name) + 1) is > 1 and int copy ? $"{name}#{copy}" : name
            ),
        ];
    }

    /// <summary>A row of no known gene keeps its own name.</summary>
    public string[] Genes(ExpressionMatrix matrix)
    {
        string?[] symbols = Symbols(matrix);
        int named = symbols.Count(symbol => symbol is not null);
        if (named > 0)
        {
            string[] others = matrix.Genes.Pick(symbols.IndicesWhere(symbol => symbol is null));
            string rest = others.Length == 0 ? "" : $" The others keep their ids: {Phrase.List(others)}.";
            notices.Info(
                $"{matrix.Path}: {named:N0} of {Phrase.Count(symbols.Length, "row")} go by their genes' symbols.{rest}"
            );
        }

        return [.. matrix.Genes.Zip(symbols, (id, symbol) => SoleGene(symbol ?? id))];
    }

    // A probe of a gene also lies in the unnamed loci and small RNAs that overlap it. One of two real genes is neither's.
    private static string SoleGene(string name)
    {
        if (!name.Contains("///"))
        {
            return name;
        }

        string[] parts =
        [
            .. name.Split("///", StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries).Distinct(),
        ];
        bool IsReadThrough(string part) => part.Contains('-') && part.Split('-').Intersect(parts).Any();
        return parts.Where(part => !Overlapping().IsMatch(part) && !IsReadThrough(part)).ToArray() is [string only]
            ? only
            : string.Join(Joint, parts);
    }

    // Per row; null throughout for ids that are genes' own.
    private string?[] Symbols(ExpressionMatrix matrix)
    {
        IReadOnlyList<string> ids = matrix.Genes;
        string?[] annotated =
        [
            .. ids.Select(id => options.Annotation is null ? null : _annotated.Value.GetValueOrDefault(id)),
        ];
        if (annotated.Any(symbol => symbol is not null))
        {
            return annotated;
        }

        string?[] beside = [.. ids.Select(id => SymbolBeside(matrix.OtherNames[id]))];
        if (AreDescriptions([.. beside.OfType<string>()]))
        {
            Array.Clear(beside);
        }

        bool hasSymbols = beside.Any(symbol => symbol is not null);

        bool areProbes =
            GeneIds.AreProbes(ids)
            || (hasSymbols && AreNoGenes(ids) && GeneIds.LookLikeGenes([.. beside.OfType<string>()]));
        if (options.Annotation is not null && !hasSymbols && (areProbes || AreNoGenes(ids)))
        {
            throw InputException.In(
                $"--annotation {options.Annotation}",
                $"it has none of the probes of {matrix.Path}, such as {Phrase.List(ids.Take(3))}",
                "Give the table of that matrix's platform"
            );
        }

        return [.. ids.Zip(beside, (id, symbol) => areProbes ? symbol ?? options.GeneOfProbe?.Invoke(id) : null)];
    }

    private static string? SymbolBeside(IEnumerable<string> names) =>
        names.FirstOrDefault(name =>
            GeneNames.None.Of(name) is [string first, ..]
            && !GeneIds.IsEnsembl(first)
            && !HumanGenes.IsEntrez(first)
            && !GeneIds.AreProbes([first])
            && !GeneIds.AreTranscripts([first])
        );

    private static bool AreDescriptions(string[] names) =>
        2 * names.Count(name => name.Replace(Joint, "").Contains(' ')) > names.Length;

    // As those of a platform that is not known by its ids.
    private static bool AreNoGenes(IReadOnlyList<string> ids) =>
        !GeneIds.AreTranscripts(ids)
        && 10
            * ids.Count(id =>
                GeneNames
                    .None.Of(id)
                    .Any(part =>
                        GeneIds.IsEnsembl(part) || HumanGenes.IsEntrez(part) || HumanGenes.SymbolsEver(part).Any()
                    )
            )
            < ids.Count;

    [GeneratedRegex(@"^(LOC\d|MIR\d|MIRLET|SNOR[AD]|(RP\d+|CT[A-D])-|A[CLP]\d{6}|Gm\d{4})", RegexOptions.IgnoreCase)]
    private static partial Regex Overlapping();
}
