namespace Mssvae.Shared.Tests;

public class TableTests : Reading
{
    private const string Clean = "gene\tA\tBé\nTP53\t1200.5\t0\nMX1\t7\t3\n";
    private const string Expected = "TP53 MX1 | A: 1200.5 7 | Bé: 0 3";

    [Theory]
    [InlineData(Clean)]
    [InlineData("gene,A,Bé\r\nTP53,1.2005e3,0\r\nMX1,7.0,3")]
    [InlineData("gene;A;Bé\rTP53;1200,5;0\rMX1;7;3\r;;\r")]
    [InlineData("gene;A;Bé\nTP53;1\u00a0200,5;0\nMX1;7;3\n")]
    [InlineData("\"A\" \"Bé\"\n\"TP53\" 1200.5 0\n\"MX1\" 7 3\n")]
    [InlineData("\"\",\"A\",\"Be\u0301\"\n\"TP53\",\"1200.5\",\"0\"\n\"MX1\",\"7\",\"3\"\n")]
    [InlineData(
        "Counts, final\n\nExported\t2024\n gene \t A\tBé \t\n"
            + "TP53 \t 1200.5\t0\t\n\n  \nMX1\t7\t3\t\nTotal\t1207.5\t3\n"
    )]
    [InlineData("```\n#gene\tA\tBé\nTP53\t1200.5\t0\nMX1\t7\t3\n```\n")]
    [InlineData("A\tBé\tgene\n1200.5\t0\tTP53\n7\t3\tMX1\n")]
    [InlineData(",gene,A,Bé\n0,TP53,1200.5,0\n1,MX1,7,3\n")]
    [InlineData("sample\tTP53\tMX1\nA\t1200.5\t7\nBé\t0\t3\n")]
    [InlineData("sample\tTP53\tMX1\t__no_feature\nA\t1200.5\t7\t99\nBé\t0\t3\t99\n")]
    [InlineData("gene_id\tgene_name\tA\tBé\tnote\nTP53\tp53\t1200.5\t0\tok\nMX1\t2-Sep\t7\t3\t\n")]
    [InlineData(
        "# Program:featureCounts v2\nGeneid\tChr\tStart\tEnd\tStrand\tLength\tA\tBé\n"
            + "TP53\t17\t1\t9\t+\t9\t1200.5\t0\nMX1\t21\t1\t5\t-\t5\t7\t3\n"
    )]
    [InlineData("#1.2\n2\t2\nName\tDescription\tA\tBé\nTP53\t1\t1200.5\t0\nMX1\t2\t7\t3\n")]
    [InlineData("#1.3\n2\t2\t1\t1\nid\tentrez\tA\tBé\ndose\t\t5\t6\nTP53\t1\t1200.5\t0\nMX1\t2\t7\t3\n")]
    [InlineData(
        "!Series_title\t\"x\"\n!series_matrix_table_begin\n\"ID_REF\"\t\"A\"\t\"Bé\"\n"
            + "TP53\t1200.5\t0\nMX1\t7\t3\n!series_matrix_table_end\n"
    )]
    public void Read_AsPeopleAndToolsSaveIt_GivesTheCleanResult(string text) => Assert.Equal(Expected, ShowText(text));

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("latin1", false)]
    public void Read_AnyEncodingGzipped_GivesTheCleanResult(string name, bool mark)
    {
        var encoding = Encoding.GetEncoding(name);
        byte[] preamble = mark ? encoding.GetPreamble() : [];
        var path = Folder.Write("matrix", Gzip([.. preamble, .. encoding.GetBytes(Clean)]));
        Assert.Equal(Expected, ShowFile(path));
        Assert.Equal(name == "latin1", Notices.Lines.Any(line => line.Contains("--encoding")));
    }

    [Theory]
    [InlineData("", "empty")]
    [InlineData("gene\tA\tB\n", "no rows")]
    [InlineData("TP53\t1\t2\t3\nMX1\t3\t4\t5\n", "no header")]
    [InlineData("lncRNA,A,B,\nx1,5,7,12\nx2,1,2,3\n", "column 4 has numbers but no name")]
    [InlineData("gene\tA\tB\nTP53\t1.234\t567\nMX1\t3\t12.345\n", "--decimal")]
    [InlineData("gene\tA\tA\nTP53\t1\t2\n", "repeat: 'A'")]
    [InlineData("gene\tA\tB\nTP53\t1\t2\nMX1\t3\n", "line 3")]
    [InlineData("gene\tA\tB\nTP53\t1\t2\nMX1\t3\tca. 4\n", "row 'MX1', column 'B'")]
    [InlineData("gene\tA\tB\n\ttumour\tnormal\nTP53\t1\t2\n", "second header")]
    [InlineData("gene\tA\tB\nTP53\t1,234\t2\nMX1\t3\t4\n", "--decimal")]
    [InlineData("gene;A;B\nTP53;1.234;2\nMX1;3;4\n", "--decimal")]
    [InlineData("gene\tA\tB\nTP53\t1,5\t2.5\nMX1\t3\t4\n", "--decimal")]
    [InlineData("gene\tnote\tA\tB\nTP53\t5\" UTR\t1\t2\nMX1\t3\" UTR\t3\t4\nACTB\tx\t5\t6\n", "quote")]
    [InlineData("#1.2\n3\t1\nName\tDescription\tA\nTP53\tx\t1\n", "truncated")]
    [InlineData("#1.2\n2000000000\t1\nName\tDescription\tA\n", "limit")]
    [InlineData("!Series_title\tx\n!series_matrix_table_begin\nID_REF\tA\nTP53\t1\n", "truncated")]
    public void Read_AmbiguousOrBroken_NamesTheCause(string text, string cause) =>
        AssertRefused(() => ShowText(text), cause);

    [Theory]
    [InlineData(DecimalMark.Point, "1,234", "1234")]
    [InlineData(DecimalMark.Comma, "1,234", "1.234")]
    [InlineData(DecimalMark.Comma, "-1.234,5", "-1234.5")]
    public void Read_DeclaredDecimalMark_SettlesIt(DecimalMark mark, string cell, string value) =>
        Assert.Equal(
            $"TP53 | A: {value} | B: NaN",
            ShowText($"gene\tA\tB\nTP53\t{cell}\tNA\n", new() { DecimalMark = mark })
        );

    [Fact]
    public void Read_Orientation_FollowsTheSheetOrTheModelUnlessAFlagSays()
    {
        const string Text = "id\tx1\tx2\ny1\t1\t2\ny2\t3\t4\n";
        const string Turned = "x1 x2 | y1: 1 2 | y2: 3 4";
        Assert.Equal(Turned, ShowText(Text, new() { CountSamples = names => names.Count(name => name[0] == 'y') }));
        Assert.Equal(Turned, ShowText(Text, new() { CountGenes = names => names.Count(name => name[0] == 'x') }));
        var overruled = new ReadOptions
        {
            CountGenes = names => names.Count(name => name[0] == 'y'),
            Orientation = Orientation.SamplesInRows,
        };
        Assert.Equal(Turned, ShowText(Text, overruled));
        AssertRefused(() => ShowText(Text, new() { CountSamples = names => names.Count }), "--orientation");
    }

    [Fact]
    public void Read_RTableWhoseFirstSampleLooksLikeATitle_KeepsEverySample() =>
        Assert.Equal("TP53 MX1 | sampleA: 1 3 | IDH-wt: 2 4", ShowText("sampleA\tIDH-wt\nTP53\t1\t2\nMX1\t3\t4\n"));

    [Fact]
    public void Read_RowNumbersBeforeNumericIds_TakesTheIds() =>
        Assert.Equal("7157 4599 | A: 1 3 | B: 2 4", ShowText(",gene_id,A,B\n0,7157,1,2\n1,4599,3,4\n"));

    [Theory]
    [InlineData("a/quant.sf", "Name\tLength\tEffectiveLength\tTPM\tNumReads\nTP53\t9\t8\t0.5\t7.5\n")]
    [InlineData(
        "a.genes.results",
        "gene_id\ttranscript_id(s)\tlength\teffective_length\texpected_count\tTPM\tFPKM\n"
            + "TP53\tt1\t9\t8\t7.5\t0.5\t0.4\n"
    )]
    [InlineData("a/abundance.tsv", "target_id\tlength\teff_length\test_counts\ttpm\nTP53\t9\t8\t7.5\t0.5\n")]
    [InlineData(
        "a.tsv",
        "# gene-model: v36\ngene_id\tgene_name\tunstranded\tstranded_first\ttpm_unstranded\n"
            + "N_unmapped\t\t9\t9\t\nTP53\tp53\t7.5\t1\t0.5\n"
    )]
    public void Read_OneSampleWithAbundances_TakesTheCountsAlone(string name, string text)
    {
        Assert.Equal("TP53 | a: 7.5", ShowFile(Folder.Write(name, text)));
        Assert.Equal("TP53 | a: 7.5", ShowFile(Folder.Root));
    }

    [Fact]
    public void Read_EndlessLine_IsRefusedByTheLimit()
    {
        var line = Encoding.ASCII.GetBytes(new string('1', 4 * Limits.LineCharacters));
        var path = Folder.Write("bomb", Gzip(line));
        AssertRefused(() => ShowFile(path), "limit");
    }

    [Fact]
    public void Read_FolderOfCountFiles_IsACohortWithoutSummaryRows()
    {
        Folder.Write("htseq/a.htseq.counts.txt", "TP53\t5\nMX1\t0\n__no_feature\t99\n");
        Folder.Write("htseq/b.txt.gz", Gzip("MX1\t2\nTP53\t1\n__no_feature\t99\n"u8.ToArray()));
        Folder.Write("htseq/samples.csv", "sample,group\na,1\nb,2\n");
        Folder.Write("star/c/ReadsPerGene.out.tab", "N_unmapped\t9\t9\t9\nN_noFeature\t1\t90\t2\nTP53\t5\t1\t4\n");
        Assert.Equal("TP53 MX1 | a: 5 0 | b: 1 2", ShowFile(Folder["htseq"]));
        Assert.Equal("TP53 | c: 5", ShowFile(Folder["star"]));
        Assert.Contains(Notices.Lines, line => line.Contains("--strand reverse"));
        Assert.Equal("TP53 | c: 4", ShowFile(Folder["star"], new() { Strand = Strand.Reverse }));

        Folder.Write("htseq/cut.txt", "TP53\t5\n");
        AssertRefused(() => ShowFile(Folder["htseq"]), "cut.txt", "'MX1'");
    }

    [Fact]
    public void Read_TenXFolder_KeepsGeneExpressionOnly()
    {
        Folder.Write(
            "features.tsv",
            "E1\tTP53\tGene Expression\nCD3\tCD3\tAntibody Capture\nE2\tMX1\tGene Expression\n"
        );
        Folder.Write("barcodes.tsv", "AA-1\nCC-1\n");
        Folder.Write(
            "matrix.mtx",
            "%%MatrixMarket matrix coordinate integer general\n%\n3 2 3\n3 1 4\n2 1 50\n1 1 2\n"
        );
        Assert.Equal("E1 E2 | AA-1: 2 4 | CC-1: 0 0", ShowFile(Folder.Root));
    }

    [SkippableFact]
    public void Read_Workbook_GivesTheCleanResult_AfterAFormattedAndAHiddenWorksheet()
    {
        const string Script = """
            import openpyxl, sys
            book = openpyxl.Workbook()
            book.active['A1'] = 'Notes'
            book.active['Z900'].font = openpyxl.styles.Font(bold=True)
            old, data = book.create_sheet('old'), book.create_sheet('data')
            old.sheet_state = 'hidden'
            for row in [['gene', 'A', 'Bé'], *[[f'G{n}', n, 1] for n in range(9)]]:
                old.append(row)
            for row in [['Title'], [], ['gene', 'A', 'Bé'], ['TP53', 1200.5, 0], ['MX1', 7, 3]]:
                data.append(row)

            book.save(sys.argv[1])
            """;
        Tool.Python("openpyxl", "-c", Script, Folder["book"]);
        Assert.Equal(Expected, ShowFile(Folder["book"]));
    }
}
