using System.Text.RegularExpressions;

namespace Mssvae.Shared.Text;

/// <summary>The words by which tools and people mark the rows and columns of a table.</summary>
internal static partial class TableWords
{
    /// <summary>The title of a column of identifiers, of genes or of samples.</summary>
    public static bool IsNameTitle(string title) => NameTitle().IsMatch(title);

    /// <summary>What usually stands above a table's identifiers: their title, or nothing.</summary>
    public static bool IsUsualCorner(string title) => title.Length == 0 || IsNameTitle(title);

    public static bool IsSampleTitle(string title) => SampleTitle().IsMatch(title);

    public static bool IsRowNumberTitle(string title) => RowNumberTitle().IsMatch(title);

    /// <summary>From zero or from one, as pandas and R number the rows.</summary>
    public static bool CountUp(IReadOnlyList<string> cells)
    {
        bool CountUpFrom(int start) =>
            cells.Index().All(cell => int.TryParse(cell.Item, out int number) && number == start + cell.Index);
        return cells.Count > 0 && (CountUpFrom(0) || CountUpFrom(1));
    }

    /// <summary>The title of a column that describes genes, such as their position or length.</summary>
    public static bool IsAnnotationTitle(string title) => AnnotationTitle().IsMatch(title);

    /// <summary>The title of a column with another name of each gene.</summary>
    public static bool IsGeneNameTitle(string title) => IsNameTitle(title) && !IsSampleTitle(title);

    /// <summary>The title of a column of numbers that describes samples.</summary>
    public static bool IsTraitTitle(string title) => TraitTitle().IsMatch(title);

    /// <summary>What a second header calls a column of values.</summary>
    public static bool IsUnit(string title) => Unit().IsMatch(title);

    /// <summary>The counters of HTSeq and STAR, and a spreadsheet's totals.</summary>
    public static bool IsSummary(string name) => Summary().IsMatch(name);

    /// <summary>The line that opens or closes a table copied from Markdown.</summary>
    public static bool IsFence(ReadOnlySpan<char> cell) => cell.StartsWith("```");

    [GeneratedRegex(
        @"^(\W*(gene|external|hugo|mirna|ensembl|entrez|hgnc|probe|feature|transcript|symbol|name|id|identifier"
            + "|ref|set|stable|tx|row|index|target|tracking|sample|cell|barcode|patient|Unnamed: 0)s?_?)+$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex NameTitle();

    [GeneratedRegex(
        "^((X?__)?(no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique)"
            + "|N_(unmapped|multimapping|noFeature|ambiguous)"
            + "|(?i:totals?|sum|grand total):?)$"
    )]
    private static partial Regex Summary();

    [GeneratedRegex(@"^(|#|X|n[or]\.?|number|row|index|Unnamed: 0|\.\.\.1)$", RegexOptions.IgnoreCase)]
    private static partial Regex RowNumberTitle();

    [GeneratedRegex(@"^(sample|cell|barcode|patient)s?([\W_]?(id|name))?$", RegexOptions.IgnoreCase)]
    private static partial Regex SampleTitle();

    [GeneratedRegex(
        @"^(age|sex|gender|bmi|weight|height|group|batch|condition|label|class|cluster|stage|grade"
            + "|dose|day|time(point)?"
            + @"|lane|plate|replicate|donor|patient|subject|status|n_?(counts?|features?|genes)(_\w+)?|total_counts)$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex TraitTitle();

    [GeneratedRegex("count|estimate|length|[RF]PKM|[TC]PM|signal|log2", RegexOptions.IgnoreCase)]
    private static partial Regex Unit();

    // GC in capitals is left out, as it is also a gene.
    [GeneratedRegex(
        @"^((gene|tx|transcript)[\W_]?)?(chr|chrom|chromosome(_name)?|seqnames?"
            + @"|(start|end|stop)([\W_]?position)?|strand|width|gc|description"
            + @"|copies|tss|(percent(age)?_)?(gene_)?gc[\W_]?content|(num|n)?[\W_]?exons"
            + @"|baseMean[AB]?|(log2?)?[\W_]?(FoldChange|FC)|lfcSE|stat"
            + @"|p[\W_]?val(ue)?|p[\W_]?adj|adj\.P\.Val|q[\W_]?val(ue)?|FDR|logCPM|AveExpr"
            + @"|(gene|exon|transcript|effective)?[\W_]?length"
            + @"|entrez[\W_]?(gene)?[\W_]?(id)?"
            + @"|gene[\W_]?(id|name|symbol)|symbol)$(?<!^(?-i:GC))",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex AnnotationTitle();
}
