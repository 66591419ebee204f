namespace Mssvae.Shared.Tests;

/// <summary>Files as their tools wrote them, against answers computed with h5py, SciPy and NumPy.</summary>
public class RealFileTests : Reading
{
    [SkippableTheory]
    [InlineData("h5ad/kang_csr_gzip.h5ad", null, 500, 200, 315686, "ISG15")]
    [InlineData("h5ad/kang_csc_int32.h5ad", null, 500, 200, 315686, "ISG15")]
    [InlineData("h5ad/kang_lognorm_raw_layers.h5ad", null, 300, 200, 92153.73, "ISG15")]
    [InlineData("h5ad/kang_lognorm_raw_layers.h5ad", "counts", 300, 200, 200410, "ISG15")]
    [InlineData("h5ad/kang_lognorm_raw_layers.h5ad", "raw", 500, 200, 315686, "ISG15")]
    [InlineData("h5ad/anndataR_example.h5ad", "csc_counts", 100, 50, 9805, "Gene000")]
    [InlineData("h5ad/anndataR_example.h5ad", "dense_counts", 100, 50, 9805, "Gene000")]
    [InlineData("h5ad/krumsiek11.h5ad", null, 11, 640, 2016.5208, "Gata2")]
    [InlineData("h5ad/anndata_0.7.0_archive.h5ad", "raw", 40, 30, 627, "gene0")]
    [InlineData("h5ad/anndata_0.7.0_archive.h5ad", "array", 20, 30, 302.83045, "gene0")]
    [InlineData("h5ad/anndata_0.7.0_archive.h5ad", "sparse", 20, 30, 3.4660022, "gene0")]
    [InlineData("10x_v2_mtx", null, 343, 12, 12, "DSCAM")]
    [InlineData("10x_v2.h5", null, 343, 12, 12, "DSCAM")]
    [InlineData("10x_v3_mtx", null, 507, 1107, 41549, "ENSG00000279493")]
    [InlineData("10x_v3.h5", null, 507, 1107, 41549, "ENSG00000279493")]
    [InlineData("featurecounts.txt.gz", null, 7, 2, 432, "simu_gene1")]
    [InlineData("htseq_count.txt.gz", null, 57773, 1, 14784355, "ENSG00000000003")]
    [InlineData("star_ReadsPerGene.out.tab.gz", null, 57773, 1, 56375, "ENSG00000223972")]
    [InlineData("salmon.merged.gene_counts.tsv.gz", null, 125, 5, 273142, "Gfp_transgene_gene")]
    [InlineData("r_write_table_pbmc_raw.txt.gz", null, 230, 80, 19633, "MS4A1")]
    [InlineData("rnaseqc_gene_reads.gct.gz", null, 5234, 1, 1590662, "ENSG00000223972.4")]
    [InlineData("all_aml_train.gct.gz", null, 7129, 38, 172776501, "AFFX-BioB-5_at")]
    [InlineData("cmap_p100_v1.3.gct.gz", null, 96, 96, -16065.167, "10011_DYRK_Y321_IYQY[+80]IQSR")]
    [InlineData("GSE42872_series_matrix.txt.gz", null, 33297, 6, 1566853.037, "7892501")]
    [InlineData("../platelet_gse68086/GSE68086_TEP_data_matrix.txt.gz", null, 57736, 285, 595962829, "ENSG00000000003")]
    public void Read_GivesTheKnownShapeAndSum(
        string file,
        string layer,
        int genes,
        int samples,
        double sum,
        string firstGene
    )
    {
        var matrix = MatrixReader.Read(Checkout.Reference($"data/formats/{file}"), new() { Layer = layer });
        Assert.Equal((genes, samples, firstGene), (matrix.Genes.Count, matrix.Samples.Count, matrix.Genes[0]));
        Assert.Equal(sum, matrix.Rows.Sum(row => row.Sum()), 2e-7 * Math.Abs(sum));
    }

    [SkippableTheory]
    [InlineData("h5ad/anndata_0.5.0_archive.h5ad", "before 0.7")]
    [InlineData("h5ad/anndata_0.11.4_archive.h5ad", "no matrix")]
    [InlineData("GSE99709_series_matrix.txt.gz", "supplementary")]
    public void Read_FileWithoutAUsableMatrix_SaysSo(string file, string cause)
    {
        var path = Checkout.Reference($"data/formats/{file}");
        AssertRefused(() => MatrixReader.Read(path), cause);
    }

    [SkippableTheory]
    [InlineData("h5ad/kang_csr_gzip.h5ad", "group", "STIM", 106)]
    [InlineData("h5ad/krumsiek11.h5ad", "cell_type", "Ery", 80)]
    [InlineData("h5ad/anndataR_example.h5ad", "IntNA", null, 1)]
    [InlineData("GSE42872_series_matrix.txt.gz", "cell line", "A375", 6)]
    public void Annotations_GiveTheFilesOwnColumns(string file, string column, string value, int count)
    {
        var matrix = MatrixReader.Read(Checkout.Reference($"data/formats/{file}"));
        Assert.Equal(count, matrix.Annotations.Lookup(column, matrix.Samples, Notices).Count(found => found == value));
    }

    [SkippableFact]
    public void Read_AnnDataOfEveryTypeStorageAndCompression_GivesTheSameValues()
    {
        const string Script = """
            import anndata, itertools, numpy as np, scipy.sparse as sp, sys
            x = np.arange(6000).reshape(200, 30) % 7 * (np.arange(30) % 3 == 0)
            kinds = 'i1 u2 i4 u8 f2 f4 f8'.split()
            stores = [np.array, sp.csr_matrix, sp.csc_matrix]
            for n, (kind, store, packing) in enumerate(itertools.product(kinds, stores, [None, 'gzip', 'lzf'])):
                if kind != 'f2' or store is np.array:
                    data = anndata.AnnData(store(x.astype(kind)), dtype=kind)
                    data.write_h5ad(f'{sys.argv[1]}/{n}.h5ad', compression=packing)
            """;
        Tool.Python("anndata", "-c", Script, Folder.Root);
        var genes = Enumerable.Range(0, 30);
        var cells = Enumerable.Range(0, 200);
        float Value(int cell, int gene) => gene % 3 == 0 ? ((cell * 30) + gene) % 7 : 0;
        float[] Row(int cell) => [.. genes.Select(gene => Value(cell, gene))];

        var expected = Show(genes.Select(gene => $"{gene}"), cells.Select(cell => $"{cell}"), cells.Select(Row));
        Assert.Equal(57, Directory.GetFiles(Folder.Root).Length);
        Assert.All(Directory.GetFiles(Folder.Root), file => Assert.Equal(expected, ShowFile(file)));
        Assert.Equal(expected, ShowFile(Folder.Write("packed", Gzip(File.ReadAllBytes(Folder["0.h5ad"])))));
    }
}
