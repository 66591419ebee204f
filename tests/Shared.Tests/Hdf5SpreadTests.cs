using System.Runtime.InteropServices;

namespace Mssvae.Shared.Tests;

public class Hdf5SpreadTests : Reading
{
    [SkippableFact]
    public void EveryChunkIndexFilterAndVersion_ReadsAsInH5py()
    {
        Tool.Python("h5py scipy", Checkout.File("tests/Shared.Tests/write_hdf5_spread.py"), Folder.Root);
        var files = Directory.GetFiles(Folder.Root, "*.h5ad");

        Assert.Equal(93, files.Length);
        Assert.All(files, file =>
        {
            var matrix = MatrixReader.Read(file);
            var genes = Enumerable.Range(0, matrix.Genes.Count).ToArray();
            var expected = File.ReadAllBytes(Path.ChangeExtension(file, ".expected"));
            Assert.Equal(
                MemoryMarshal.Cast<byte, float>(expected).ToArray(),
                matrix.Rows.SelectMany(row => genes.Select(gene => row[gene])).ToArray()
            );
            Assert.Equal(matrix.Samples.Select((_, cell) => $"obs{cell}"), matrix.Samples);
            Assert.Equal(genes.Select(gene => $"var{gene}"), matrix.Genes);
        });
    }

    [Fact]
    public void PagedChunkIndex_KeepsItsLastSamples()
    {
        var matrix = MatrixReader.Read(Checkout.File("tests/Fixtures/cases/hdf5-and-mtx/last_samples_zero.h5ad.gz"));
        Assert.Equal(29_231_180.4, matrix.Rows.Sum(row => row.Sum()), 0.5);
    }
}
